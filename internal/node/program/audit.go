package program

import (
	"bytes"
	"fmt"
	"time"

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
	// So many transcripts are played once more at the end, for a clock that counts whole seconds.
	keptTranscripts = 16
)

type auditState struct {
	wanted  bool
	routers int
	// singleUse says that a process remembers earlier runs, so none may serve two.
	singleUse bool
	kept      []*transcript
	lastKept  time.Time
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

// A difference is where a process first left a transcript. It is zero if the process never did.
type difference struct{ before, now string }

func (d difference) String() string {
	now := "nothing"
	if d.now != "" {
		now = quote(d.now)
	}
	return fmt.Sprintf("given the same events, it once wrote %s, and then %s", quote(d.before), now)
}

// replay plays a transcript to a process. After a difference the process is in mid-answer, so it is ended.
func (t *transcript) replay(p *process) (d difference, differs bool) {
	for _, turn := range t.turns {
		p.ask(turn.input, answerTime)
		for _, want := range turn.actions {
			line, _ := p.nextLine()        // a failure gives no line
			got, _ := jsontext.Parse(line) // and a broken line equals none
			if !bytes.Equal(got, want) && got.Canonical() != want.Canonical() {
				p.kill()
				return difference{string(want), string(got)}, true
			}
		}
	}
	return difference{}, false
}

// release takes back a process that has served a router without failing. t is its transcript, or nil.
func (p *Program) release(used *process, t *transcript) {
	if t != nil {
		p.check(t)
		p.keep(t)
	}
	p.recycle(used)
}

// recycle offers a process that has served for another router, if that is safe.
func (p *Program) recycle(used *process) {
	p.mutex.Lock()
	singleUse := p.audit.singleUse
	if !singleUse {
		p.idle = append(p.idle, used)
	}
	p.mutex.Unlock()
	if singleUse {
		used.kill()
	}
}

func (p *Program) keep(t *transcript) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.audit.kept) < keptTranscripts {
		p.audit.kept = append(p.audit.kept, t)
		p.audit.lastKept = time.Now()
	}
}

// checkKept checks the first transcripts again, if a second has passed since.
func (p *Program) checkKept() {
	p.mutex.Lock()
	audit := p.audit
	p.audit.kept = nil
	p.mutex.Unlock()
	if time.Since(audit.lastKept) > time.Second {
		for _, t := range audit.kept {
			p.check(t)
		}
	}
}

func (p *Program) auditing() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.audit.wanted
}

// check plays a transcript twice to another process. The second time shows what that remembers of the first.
func (p *Program) check(t *transcript) {
	if !p.auditing() {
		return
	}
	auditor, err := p.acquire()
	if err != nil {
		return // the next router that needs a process reports that
	}
	d, differs := t.replay(auditor)
	if !differs {
		d, differs = t.replay(auditor)
	}
	if !differs {
		p.recycle(auditor)
		return
	}
	const advice = `Take time only from "now" and randomness only from "seed", and forget all at each start event`
	if !p.newProcessesAgree(t) {
		p.endAudit(false, fmt.Sprintf("is not deterministic, so its runs do not repeat: %v. %s", d, advice))
		return
	}
	p.endAudit(true, fmt.Sprintf("is not deterministic or remembers earlier runs, so its runs do not repeat: %v. %s. "+
		"Since this was noticed, each router has had a new process, which is slow", d, advice))
	p.dropIdle()
}

// newProcessesAgree reports whether processes with no past all answer alike. If so, a memory of earlier runs is the
// likely cause of a difference. It takes several, since a toss of a coin may come out the same by chance.
func (p *Program) newProcessesAgree(t *transcript) bool {
	const witnesses = 6
	outcomes := map[difference]bool{}
	for i := 0; i < witnesses && len(outcomes) < 2; i++ {
		witness, err := p.fresh()
		if err != nil {
			return false
		}
		d, _ := t.replay(witness)
		witness.kill()
		outcomes[d] = true
	}
	return len(outcomes) == 1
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
