package tcl

import "fmt"

// The limits. No script can catch the error of passing one.
const (
	// MaxSteps bounds time. A step is a word, an operator, a list item or a few bytes of text.
	MaxSteps = 20_000_000
	// MaxBytes bounds memory. It counts values as they are made, whether or not they are kept.
	MaxBytes = 512 << 20
	// MaxDepth is how deep calls, bodies, brackets and lists may lie in each other.
	MaxDepth = 3000
)

// What things cost, roughly in proportion to their time and size.
const (
	bytesPerStep   = 32
	pointerBytes   = 8
	valueBytes     = 96
	variableBytes  = 256
	parsedBytes    = 256 // of a word or an operator
	variableSteps  = 4
	formatSteps    = 3
	failureSteps   = 40
	earnedPerByte  = 8   // steps, by a command of the file itself
	allowedPerByte = 256 // bytes, likewise
)

// A Kind tells errors apart.
type Kind int

// The kinds of error.
const (
	Mistake Kind = iota
	UnknownCommand
	Limit
)

// An Error is why a script stopped. Its Message may hold any text of the script.
type Error struct {
	Kind    Kind
	Line    int
	Message string
}

func (e *Error) Error() string { return e.Message }

func (in *Interp) raise(kind Kind, message string) {
	in.failure = &Error{kind, in.line, message}
	panic(in.failure)
}

func (in *Interp) fail(format string, args ...any) {
	in.raise(Mistake, fmt.Sprintf(format, args...))
}

// try returns the error that stops work. It lets a limit pass unless it is the outermost.
func (in *Interp) try(outermost bool, work func()) (failure *Error) {
	frame, depth := in.frame, in.depth
	defer func() {
		if in.failure == nil || (in.failure.Kind == Limit && !outermost) {
			return
		}
		_ = recover()
		in.steps -= failureSteps + 4*(in.depth-depth)
		failure, in.failure, in.frame, in.depth, in.flow = in.failure, nil, frame, depth, onward
	}()
	work()
	return nil
}

// Charge counts a host command's own work towards the limit, which the next step checks.
func (in *Interp) Charge(steps int) { in.steps -= steps }

// Grant allows more steps, for a script that is making progress.
func (in *Interp) Grant(steps int) { in.steps += steps }

// Spend is Charge for a host command with a loop of its own. It checks the limit at once.
func (in *Interp) Spend(steps int) error {
	if failure := in.try(true, func() { in.spend(steps) }); failure != nil {
		return failure
	}
	return nil
}

func (in *Interp) spend(steps int) {
	if in.steps -= steps; in.steps < 0 {
		in.outOfSteps()
	}
}

func (in *Interp) outOfSteps() {
	in.raise(Limit, fmt.Sprintf("the script takes more than the limit of %d Tcl steps; look for a loop that does not end", MaxSteps))
}

// allocate comes before count things of a size are made.
func (in *Interp) allocate(count, size int) {
	if size > 0 && count > in.bytes/size {
		in.raise(Limit, fmt.Sprintf("the script makes more than the limit of %d MiB of Tcl values", MaxBytes>>20))
	}
	in.bytes -= count * size
	in.spend(count * size / (2 * bytesPerStep))
}

// earn lets a long file without loops be read whatever its length. Nothing can be saved up beyond the limits.
func (in *Interp) earn(sourceBytes int) {
	in.steps = max(in.steps, min(MaxSteps, in.steps+earnedPerByte*sourceBytes))
	in.bytes = min(MaxBytes, in.bytes+allowedPerByte*min(sourceBytes, MaxBytes/allowedPerByte))
}

func (in *Interp) enter() {
	if in.depth++; in.depth > MaxDepth {
		in.raise(Limit, fmt.Sprintf("Tcl calls and brackets are nested deeper than the limit of %d", MaxDepth))
	}
}

func (in *Interp) leave() { in.depth-- }
