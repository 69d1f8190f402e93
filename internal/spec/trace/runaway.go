package trace

import "encoding/json"

// The reasons for a Runaway.
const (
	EndlessActions    Reason = "endless-actions" // one call of the protocol acted without end
	InstantTimers     Reason = "instant-timers"  // timers of no length set one another without end
	MultiplyingTimers Reason = "multiplying-timers"
	Hang              Reason = "hang" // one call of the protocol did not return
)

type runawayDetail struct {
	Handler string `json:"handler"`
}

// NewRunaway returns a Runaway event. handler is the protocol's function that was at work, if it is known.
func NewRunaway(reason Reason, handler string) Event {
	detail, _ := json.Marshal(runawayDetail{handler}) // a string always encodes
	return Event{Kind: Runaway, Reason: reason, Detail: detail}
}

// Handler returns what NewRunaway was given, or "".
func (e *Event) Handler() string {
	var detail runawayDetail
	if json.Unmarshal(e.Detail, &detail) != nil {
		return ""
	}
	return detail.Handler
}
