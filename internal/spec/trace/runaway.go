package trace

import "encoding/json"

// The reasons for a Runaway.
const (
	EndlessActions    Reason = "endless-actions" // one call of the protocol acted without end
	InstantTimers     Reason = "instant-timers"  // timers of no length set one another without end
	MultiplyingTimers Reason = "multiplying-timers"
	Hang              Reason = "hang" // one call of the protocol did not return

	// These are for a protocol that is a program.
	ProgramExit Reason = "program-exit"
	BadLine     Reason = "bad-line"
	NoAnswer    Reason = "no-answer"
)

type runawayDetail struct {
	Handler string          `json:"handler"`
	Account string          `json:"account,omitempty"`
	Log     []string        `json:"log,omitempty"`
	Input   json.RawMessage `json:"input,omitempty"`
}

// NewRunaway returns a Runaway event. handler is the protocol's function that was at work, if it is known.
func NewRunaway(reason Reason, handler string) Event {
	return runawayDetail{Handler: handler}.event(reason)
}

// NewProgramFailure returns the Runaway event for a program that has failed. account says how, in words that go on
// from the router's name. log is the end of the program's standard error.
func NewProgramFailure(reason Reason, account string, log []string) Event {
	return runawayDetail{Account: account, Log: log}.event(reason)
}

func (d runawayDetail) event(reason Reason) Event {
	detail, _ := json.Marshal(d) // strings always encode
	return Event{Kind: Runaway, Reason: reason, Detail: detail}
}

func (e *Event) runawayDetail() (detail runawayDetail) {
	if json.Unmarshal(e.Detail, &detail) != nil {
		return runawayDetail{}
	}
	return detail
}

// Handler returns what NewRunaway was given, or "".
func (e *Event) Handler() string { return e.runawayDetail().Handler }

// Account returns what NewProgramFailure was given, or nothing.
func (e *Event) Account() (account string, log []string) {
	detail := e.runawayDetail()
	return detail.Account, detail.Log
}

// WithInput adds to a program's failure the event that it was answering, which must be valid JSON.
func (e *Event) WithInput(input []byte) Event {
	detail := e.runawayDetail()
	detail.Input = input
	return detail.event(e.Reason)
}

// Input returns what WithInput was given, or nil.
func (e *Event) Input() []byte { return e.runawayDetail().Input }
