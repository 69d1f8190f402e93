package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"byzlab/internal/backend"
	"byzlab/internal/backend/engine"
	"byzlab/internal/doctor"
	"byzlab/internal/input"
	"byzlab/internal/owner"
)

func (a *app) cleanCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "clean",
		Short: "Remove what dead runs have left, and nothing of a live one",
		Args:  cobra.NoArgs,
		RunE:  func(command *cobra.Command, _ []string) error { return a.clean(command.Context()) },
	}
}

func (a *app) clean(ctx context.Context) error {
	object := struct {
		Removed engine.Removed `json:"removed"`
		Live    int            `json:"live_runs"`
	}{Removed: engine.Removed{}}
	e, err := engine.Connect(ctx)
	if err != nil {
		a.note(fmt.Sprintf("only temporary files are cleaned, because %v", err))
	} else if object.Removed, object.Live, err = e.Clean(ctx); errors.Join(err, e.Close()) != nil {
		return fmt.Errorf("cleaning the engine at %s: %w", e.Host, err)
	}
	for _, dir := range owner.TempDirs("*", owner.Dead) {
		if err := os.RemoveAll(dir); err != nil {
			return err
		}
		object.Removed["temporary directory"]++
	}
	if a.json {
		return answer(a, object)
	}
	var parts []string
	for _, kind := range slices.Sorted(maps.Keys(object.Removed)) {
		parts = append(parts, fmt.Sprintf("%s×%d", kind, object.Removed[kind]))
	}
	_, err = fmt.Fprintf(a.stdout, "removed %s; live runs left alone: %d\n", cmp.Or(strings.Join(parts, ", "), "nothing"), object.Live)
	return err
}

func (a *app) doctorCommand() *cobra.Command {
	var routerBinary string
	command := &cobra.Command{
		Use:   "doctor",
		Short: "Say which backends work on this host, and how to fix the others",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return a.printExamination(doctor.Examine(command.Context(), routerBinary, newProgress(a)))
		},
	}
	command.Flags().StringVar(&routerBinary, "router-binary", "", routerBinaryUsage)
	return command
}

func (a *app) printExamination(r doctor.Report) error {
	if !r.Backends[backend.Process] && !r.Backends[backend.Docker] {
		a.code = undecided
	}
	if a.json {
		return answer(a, r)
	}
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	for _, f := range r.Findings {
		fmt.Fprintf(w, "%s\t%s\t%s\n", map[bool]string{true: "ok", false: "NO"}[f.OK], f.Check, input.Printable(f.Detail))
		if !f.OK {
			fmt.Fprintf(w, "\t\tfix: %s\n", f.Fix)
		}
	}
	working := slices.DeleteFunc(slices.Sorted(maps.Keys(r.Backends)), func(name backend.Name) bool { return !r.Backends[name] })
	fmt.Fprintf(w, "\nbackends that work on this %s host: %s\n", runtime.GOOS, input.Join(working))
	return w.Flush()
}
