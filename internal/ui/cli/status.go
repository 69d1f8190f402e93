package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/node/program"
	"byzlab/internal/study/console"
)

func (a *app) statusCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "status",
		Short: "Show a lab's routers, flows, faults and accusations",
		Args:  cobra.NoArgs,
	}
	return onLab(command, func(ctx context.Context, lab *console.Client, _ []string) error {
		status, err := lab.Status(ctx)
		switch {
		case err != nil:
			return err
		case a.json:
			return answer(a, status)
		}
		return printStatus(a.stdout, status)
	})
}

func printStatus(out io.Writer, s console.Status) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s on %s, up for %v, stored in %s\n\n", s.Protocol, s.Backend, s.Uptime, shortPath(s.Directory))
	var down, addresses, flows, faults, accused []string
	for _, r := range s.Routers {
		if !r.Up {
			down = append(down, r.Name)
		}
		if r.Address != "" {
			addresses = append(addresses, input.Printable(r.Name)+" is "+r.Address)
		}
	}
	routers := fmt.Sprintf("%d of %d up", len(s.Routers)-len(down), len(s.Routers))
	if down != nil {
		routers += "; down: " + input.Join(down)
	}
	for i, f := range s.Flows {
		kind := ""
		if f.IP {
			kind = " IP packets"
		}
		flows = append(flows, fmt.Sprintf("%d  %s to %s: %d of %d%s delivered",
			i+1, input.Printable(f.From), input.Printable(f.To), f.Delivered, f.Accepted, kind))
	}
	for i, f := range s.Faults {
		fired := units.Counted(f.Fired, "time")
		faults = append(faults, fmt.Sprintf("%d  %s: %s, fired %s", i+1, f.What, f.State, fired))
	}
	for _, made := range s.Accusations {
		name := accusedName(made.Accusation)
		accused = append(accused, fmt.Sprintf("%s, by %s at %v", name, input.Printable(made.By), made.At))
	}
	if accused == nil {
		accused = []string{"nobody"}
	}
	printTitled(w, "routers", []string{routers})
	printTitled(w, "addresses", addresses)
	printTitled(w, "flows", flows)
	printTitled(w, "faults", faults)
	printTitled(w, "accused", accused)
	if err := w.Flush(); err != nil {
		return err
	}
	_, err := fmt.Fprint(out, describeFailures(s))
	return err
}

// describeFailures has a line for each router that has failed. Only the first has its log, as all may fail alike.
func describeFailures(s console.Status) string {
	failed := failedRouters(s)
	var text strings.Builder
	for i, r := range failed[:min(len(failed), linesPerList)] {
		name, account := input.Printable(r.Name), input.Printable(r.Failure.Account)
		fmt.Fprintf(&text, "at %v, router %s %s", r.Failure.At, name, account)
		if i == 0 {
			text.WriteString(program.QuoteLog(r.Failure.Log))
		}
		text.WriteString("\n")
	}
	if more := len(failed) - linesPerList; more > 0 {
		fmt.Fprintf(&text, "and %d more\n", more)
	}
	return text.String()
}

// failedRouters returns the earliest first.
func failedRouters(s console.Status) []console.Router {
	failed := slices.DeleteFunc(slices.Clone(s.Routers), func(r console.Router) bool { return r.Failure == nil })
	slices.SortStableFunc(failed, func(a, b console.Router) int { return cmp.Compare(a.Failure.At, b.Failure.At) })
	return failed
}
