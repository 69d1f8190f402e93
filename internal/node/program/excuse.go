package program

// Excuse is deferred around a call of an Instance whose failure would be no finding about its protocol. It stops the
// panic of a Failure, and calls failed. Any other panic goes on.
func Excuse(failed func()) {
	switch cause := recover().(type) {
	case nil:
	case *Failure:
		failed()
	default:
		panic(cause)
	}
}
