package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlab/internal/base/owner"
)

// measure builds the chosen bugs, tries them and prints the tables. It returns an error if a row is not acceptable.
func measure(ctx context.Context, o options, out io.Writer) error {
	root, err := checkout(ctx)
	if err != nil {
		return err
	}
	bugs, err := chooseBugs(root, o)
	if err != nil {
		return err
	}
	scratch, err := owner.TempDir("planted")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	dir, err := filepath.Abs(cmp.Or(o.keep, scratch))
	if err != nil {
		return err
	}
	b := newBench(root, filepath.Join(dir, "orchestrator"), o.timeout)
	if err := build(ctx, root, bugs, b.binary); err != nil {
		return err
	}
	rows, err := printRows(ctx, b.measureAll(ctx, bugs, o), out)
	if err != nil {
		return err
	}
	fmt.Fprintln(out)
	printTotals(out, rows)
	return cmp.Or(writeCounterexamples(dir, rows), complain(rows))
}

func chooseBugs(root string, o options) ([]bug, error) {
	bugs, err := readBugs(root)
	if err != nil {
		return nil, err
	}
	bugs = slices.DeleteFunc(bugs, func(b bug) bool { return !o.only.MatchString(b.group + "/" + b.Name) })
	if len(bugs) == 0 {
		return nil, fmt.Errorf("no GROUP/NAME of a bug matches %q", o.only)
	}
	for i := range bugs {
		bugs[i].Protocol = cmp.Or(o.protocol, bugs[i].Protocol)
	}
	return bugs, nil
}

// measureAll starts the workers, and returns a channel for each bug's row.
func (b *bench) measureAll(ctx context.Context, bugs []bug, o options) []chan row {
	rows := make([]chan row, len(bugs))
	todo := make(chan int, len(bugs))
	for i := range bugs {
		rows[i] = make(chan row, 1)
		todo <- i
	}
	close(todo)
	for range o.workers {
		go func() {
			for i := range todo {
				rows[i] <- b.measureOne(ctx, bugs[i], o.scenarios)
			}
		}()
	}
	return rows
}

func (b *bench) measureOne(ctx context.Context, planted bug, scenarios span) row {
	t := b.try(planted)
	defer t.close()
	return row{bug: planted, search: t.search(ctx, scenarios, anything), unshown: t.showAll(ctx)}
}

// printRows prints each row as soon as those before it are done.
func printRows(ctx context.Context, pending []chan row, out io.Writer) (rows []row, err error) {
	printRowHead(out)
	for _, next := range pending {
		r := <-next
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		r.print(out)
		rows = append(rows, r)
	}
	return rows, nil
}

func writeCounterexamples(dir string, rows []row) error {
	for _, r := range rows {
		if r.counterexample == "" {
			continue
		}
		if err := os.WriteFile(filepath.Join(dir, r.Name+".yaml"), []byte(r.counterexample), 0o600); err != nil {
			return err
		}
	}
	return nil
}

func complain(rows []row) error {
	var names []string
	for _, r := range rows {
		if !r.acceptable() {
			names = append(names, r.Name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	return fmt.Errorf("these bugs need a judge, an explanation or a shown_by that holds: %s", strings.Join(names, ", "))
}
