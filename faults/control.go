package faults

import "byzlab/internal/spec/move"

type control struct{}

func newControl([]move.Move) *control { return nil }
