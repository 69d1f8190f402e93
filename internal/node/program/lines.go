package program

import (
	"errors"
	"fmt"

	"byzlab/internal/base/jsontext"
)

// A verb is what an action does.
type verb string

// The verbs.
const (
	doDescribe  verb = "describe"
	doDone      verb = "done"
	doSend      verb = "send"
	doDeliver   verb = "deliver"
	doTimer     verb = "timer"
	doCancel    verb = "cancel"
	doSign      verb = "sign"
	doVerify    verb = "verify"
	doMAC       verb = "mac"
	doVerifyMAC verb = "verify_mac"
	doReady     verb = "ready"
	doAttempt   verb = "attempt"
	doAck       verb = "ack"
	doAccuse    verb = "accuse"
	doDiscard   verb = "discard"
	doNote      verb = "note"
)

// An action is a line that a program wrote. Its methods read its keys, and remember the first that is wrong.
type action struct {
	do      verb
	text    jsontext.Value
	problem error
}

// parseAction reads a line as far as its verb.
func parseAction(line []byte) (action, error) {
	const strayPrint = "standard output is only for actions, so print to standard error"
	if line[0] != '{' {
		return action{}, errors.New("it wrote a line that is not a JSON object; " + strayPrint)
	}
	text, err := jsontext.Parse(line)
	if err != nil {
		return action{}, fmt.Errorf("it wrote a line that is not valid JSON (%w); write each action on one line", err)
	}
	do := text.Get("do")
	if do.Kind() != jsontext.String {
		return action{}, errors.New(`it wrote a line with no string for "do"; ` + strayPrint)
	}
	return action{do: verb(do.Bytes()), text: text}, nil
}

func (a *action) refuse(format string, args ...any) {
	if a.problem == nil {
		a.problem = fmt.Errorf(format, args...)
	}
}

// optional returns a key's value, or nil if it is absent or null.
func (a *action) optional(key string, want jsontext.Kind) jsontext.Value {
	value := a.text.Get(key)
	if value == nil || value.Kind() == jsontext.Null {
		return nil
	}
	return a.expect(key, value, want)
}

func (a *action) required(key string, want jsontext.Kind) jsontext.Value {
	return a.expect(key, a.text.Get(key), want)
}

// expect returns a key's value if it is of the right kind, and else nil.
func (a *action) expect(key string, value jsontext.Value, want jsontext.Kind) jsontext.Value {
	switch value.Kind() {
	case want:
		return value
	case jsontext.Absent:
		a.refuse("its %s action lacks %q, which must be %s", a.do, key, want)
	default:
		a.refuse("%q in its %s action must be %s, not %s", key, a.do, want, value.Kind())
	}
	return nil
}

// anything returns a value that may be of any kind, but must be there.
func (a *action) anything(key string) jsontext.Value {
	value := a.text.Get(key)
	if value == nil {
		a.refuse("its %s action lacks %q", a.do, key)
	}
	return value
}
