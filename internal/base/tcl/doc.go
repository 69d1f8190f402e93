// Package tcl evaluates the part of Tcl 8.6 that topology scripts use.
//
// A script can only compute: there are no commands for files, processes, the
// environment, the clock or the network. Whatever else it may do comes from
// the host's commands. Its time and memory are bounded by MaxSteps, MaxBytes
// and MaxDepth, which are counted and not measured, so a script passes or fails
// alike on every machine.
//
// Nearly every operation can fail or exceed a limit. So, as in text/template, a
// failure unwinds as a panic inside the package, and leaves it as an *Error.
//
// The code charges for its own work as it goes: spend counts steps, allocate
// counts bytes, and enter and leave count depth. A new command must do the same.
package tcl
