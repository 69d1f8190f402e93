package program

import (
	"bytes"
	"fmt"

	"byzlab/internal/base/jsontext"
)

// Shrinking and reuse both need a router's answers to follow from its events alone. So a sample of routers is audited:
// their events are played to another process, which must answer alike.
const (
	// The first routers are all audited, and after them one in so many.
	auditedFirst = 64
	auditedOneIn = 256
	// A transcript ends after this many bytes.
	longestTranscript = 256 << 10
)

type auditState struct {
	wanted  bool
	routers int
	// singleUse says that a process remembers earlier runs, so none may serve two.
	singleUse bool
}

// A transcript is the start of one router's conversation.
type transcript struct {
	turns []turn
	size  int
	full  bool
}

// A turn is a line that we sent, and the actions up to the next that we sent.
type turn struct {
	input   []byte
	actions []jsontext.Value
}

// newTranscript returns nil for a router that is not to be audited.
func (p *Program) newTranscript() *transcript {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.audit.routers++
	if p.audit.wanted && (p.audit.routers <= auditedFirst || p.audit.routers%auditedOneIn == 0) {
		return &transcript{}
	}
	return nil
}

func (t *transcript) addEvent(line []byte) {
	if t != nil {
		t.full = t.size > longestTranscript
		t.addInput(line)
	}
}

func (t *transcript) addInput(line []byte) {
	if t != nil && !t.full {
		t.turns = append(t.turns, turn{input: bytes.Clone(line)})
		t.size += len(line)
	}
}

func (t *transcript) addAction(text jsontext.Value) {
	if t != nil && !t.full {
		last := &t.turns[len(t.turns)-1]
		last.actions = append(last.actions, text)
		t.size += len(text)
	}
}

// replay plays a transcript to a process. It returns the first difference in words, or "" if there is none.
// After a difference the process is in the middle of an answer, so it is ended.
func (t *transcript) replay(p *process) (difference string) {
	for _, turn := range t.turns {
		p.ask(turn.input, answerTime)
		for _, want := range turn.actions {
			line, failed := p.nextLine()
			got, _ := jsontext.Parse(line) // a broken line equals none
			if bytes.Equal(got, want) || got.Canonical() == want.Canonical() {
				continue
			}
			again := "then " + quote(string(line))
			if failed != nil {
				again = "then " + failed.Cause
			}
			p.kill()
			return fmt.Sprintf("it once wrote %s, and %s", quote(string(want)), again)
		}
	}
	return ""
}

// release takes back a process that has served a router without failing. t is its transcript, or nil.
func (p *Program) release(used *process, t *transcript) {
	if t != nil {
		p.check(t)
	}
	p.mutex.Lock()
	singleUse := p.audit.singleUse
	p.mutex.Unlock()
	if singleUse {
		used.kill()
	} else {
		p.shelve(used)
	}
}

// check plays a transcript twice to another process. The second time shows what that remembers of the first.
func (p *Program) check(t *transcript) {
	auditor, err := p.acquire()
	if err != nil {
		return // the next router that needs a process reports that
	}
	difference := t.replay(auditor)
	if difference == "" {
		difference = t.replay(auditor)
	}
	if difference == "" {
		p.shelve(auditor)
		return
	}
	if p.newProcessesAgree(t) {
		p.endAudit(true, "remembers earlier runs: given the same events, "+difference+
			". It must forget all at each start event. From here on each router gets a new process, which is slow")
		p.dropIdle()
		return
	}
	p.endAudit(false, "is not deterministic, so its runs do not repeat and may not shrink: given the same events, "+
		difference+`. Take time from each event's "now" and randomness from the start event's "seed", `+
		"and keep nothing from before a start")
}

// newProcessesAgree reports whether processes with no past answer as the transcript has it.
// It takes several, since a toss of a coin may come out the same by chance.
func (p *Program) newProcessesAgree(t *transcript) bool {
	const witnesses = 6
	for range witnesses {
		witness, err := p.fresh()
		if err != nil {
			return false
		}
		difference := t.replay(witness)
		witness.kill()
		if difference != "" {
			return false
		}
	}
	return true
}

// endAudit tells the user of the first thing that an audit has found.
func (p *Program) endAudit(singleUse bool, remark string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.audit.singleUse = p.audit.singleUse || singleUse
	if p.audit.wanted {
		p.audit.wanted = false
		p.remarks = append(p.remarks, remark)
	}
}
