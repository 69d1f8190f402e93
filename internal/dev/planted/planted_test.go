package main

import (
	"path/filepath"
	"testing"

	"byzlab/internal/dev/testkit"
)

func allBugs(t *testing.T) (root string, bugs []bug) {
	t.Helper()
	root, err := checkout(t.Context())
	testkit.Must(t, err)
	bugs, err = readBugs(root)
	testkit.Must(t, err)
	return root, bugs
}

func TestEveryEditStillApplies(t *testing.T) {
	_, err := overlay(allBugs(t))
	testkit.Must(t, err)
}

func TestBugsAreShownAndFound(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds an orchestrator and runs thousands of scenarios")
	}
	root, bugs := allBugs(t)
	b := newBench(root, filepath.Join(t.TempDir(), "orchestrator"), defaultTimeout)
	testkit.Must(t, build(t.Context(), root, bugs, b.binary))
	for _, planted := range bugs {
		t.Run(planted.Name, func(t *testing.T) {
			t.Parallel()
			trial := b.try(planted)
			defer trial.close()
			for _, err := range trial.showAll(t.Context()) {
				t.Error(err)
			}
			if want := planted.Found; want != nil {
				s := trial.search(t.Context(), span{1, want.Within}, only(want.Violates))
				if s.err != nil {
					t.Errorf("in scenario %d, %v", s.last, s.err)
				} else if len(s.violated) == 0 {
					t.Errorf("%d scenarios did not find it, and its trace differed in %d", s.last, s.differed)
				}
			}
		})
	}
}
