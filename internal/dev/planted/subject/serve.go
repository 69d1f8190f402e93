package main

import (
	"encoding/json"
	"os"

	"byzlab/internal/dev/planted/probe"
	"byzlab/internal/family/builtin"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/router"
)

// serve answers requests until something fails.
func serve(own []router.Definition) error {
	catalog, err := builtin.Catalog().With(own...)
	if err != nil {
		return err
	}
	s := simulator{catalog: catalog, searches: map[string]campfile.File{}}
	requests := make(chan probe.Request)
	go readRequests(requests)
	go limitMemory()
	out := json.NewEncoder(os.Stdout)
	for {
		outcome, err := s.answer(<-requests)
		if err != nil {
			outcome.Error = err.Error()
		}
		if err := out.Encode(outcome); err != nil {
			return err
		}
	}
}

// readRequests ends the process when the input ends, so that an endless run cannot outlive its parent.
func readRequests(into chan<- probe.Request) {
	in := json.NewDecoder(os.Stdin)
	for {
		var r probe.Request
		if err := in.Decode(&r); err != nil {
			exit(err)
		}
		into <- r
	}
}
