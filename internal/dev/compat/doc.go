// Package compat tests that what version 1 of byzlab stored still opens. It has nothing but tests.
//
// The directory testdata/v1/NAME holds files that the released binaries wrote. The script testdata/NAME.txtar opens a
// copy of them with the current code. The tests use only the command line and exported packages, as a user does.
package compat
