package cli

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"byzlab/internal/backend"
	"byzlab/internal/backend/doctor"
	"byzlab/internal/base/input"
)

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
