// Package junit writes results in the JUnit XML that CI servers read.
package junit

import (
	"encoding/xml"
	"os"
	"path/filepath"
)

// A Suite is the cases of one protocol.
type Suite struct {
	Name     string  `xml:"name,attr"`
	Tests    int     `xml:"tests,attr"`
	Failures int     `xml:"failures,attr"`
	Errors   int     `xml:"errors,attr"`
	Skipped  int     `xml:"skipped,attr"`
	Seconds  float64 `xml:"time,attr"`
	Cases    []Case  `xml:"testcase"`
}

// A Case is one property. It passes if it has no Failure, Error or Skipped.
type Case struct {
	Name    string  `xml:"name,attr"`
	Class   string  `xml:"classname,attr"`
	Failure *Reason `xml:"failure"`
	Error   *Reason `xml:"error"`
	Skipped *Reason `xml:"skipped"`
	Output  string  `xml:"system-out,omitempty"`
}

// A Reason says why a case did not pass.
type Reason struct {
	Message string `xml:"message,attr"`
	Details string `xml:",chardata"`
}

// Add appends a case and counts it. A case keeps only one outcome: a failure outranks an error, as in the exit code,
// and an error outranks a skip.
func (s *Suite) Add(c Case) {
	switch {
	case c.Failure != nil:
		s.Failures++
		c.Error, c.Skipped = nil, nil
	case c.Error != nil:
		s.Errors++
		c.Skipped = nil
	case c.Skipped != nil:
		s.Skipped++
	}
	c.Class = s.Name
	s.Tests++
	s.Cases = append(s.Cases, c)
}

// Write saves suites in a file.
func Write(path string, suites []Suite) error {
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suites  []Suite  `xml:"testsuite"`
	}{Suites: suites}, "", "  ")
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o755)
	}
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(xml.Header+string(text)+"\n"), 0o644)
}
