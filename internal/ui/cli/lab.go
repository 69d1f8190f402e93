package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/setting"
	"byzlab/internal/study/console"
)

func labFlag(command *cobra.Command) *string {
	return command.Flags().String("lab", "", "the lab's run `directory` (default: the only lab that is up)")
}

// onLab makes a command that talks to a lab that is up.
func onLab(command *cobra.Command, do func(ctx context.Context, lab *console.Client, args []string) error) *cobra.Command {
	dir := labFlag(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		lab, err := console.Dial(command.Context(), *dir)
		if err != nil {
			return err
		}
		defer lab.Close()
		return do(command.Context(), lab, args)
	}
	return command
}

func (a *app) labCommands() []*cobra.Command {
	return []*cobra.Command{a.upCommand(), a.statusCommand(), a.injectCommand(), a.healCommand(), a.sendCommand(), a.logsCommand(), a.execCommand(), a.downCommand()}
}

// keyFlags gives a command a flag for each key of a file. The result has those that are set, as YAML.
func keyFlags(command *cobra.Command, usages map[string]string) func() []string {
	for key, usage := range usages {
		command.Flags().String(key, "", usage)
	}
	return func() (pairs []string) {
		for key := range usages {
			if flag := command.Flags().Lookup(key); flag.Changed {
				pairs = append(pairs, key+": "+setting.Quote(flag.Value.String()))
			}
		}
		return pairs
	}
}

func (a *app) printChange(key string, c console.Changed) error {
	if a.json {
		return answer(a, map[string][]int{key: c.Numbers})
	}
	_, err := fmt.Fprintln(a.stdout, c.What)
	return err
}

func (a *app) injectCommand() *cobra.Command {
	command := &cobra.Command{
		Use:       "inject KIND ROUTER...",
		Short:     "Make routers of a lab misbehave, or the link between two",
		Example:   "  orchestrator inject drop b\n  orchestrator inject loss a b --probability 10% --for 30s\n  orchestrator inject '{kind: cover, routers: [a, c], suspect: replace}'",
		Args:      cobra.MinimumNArgs(1),
		ValidArgs: words(a.catalog.Profiles().FaultKinds()...),
	}
	settings := keyFlags(command, map[string]string{
		"at": "begin after this `duration`", "for": "end after this `duration` (default: at heal)", "probability": "the `probability` of acting on a packet",
		"direction": "forward or backward", "by": "delay: how long", "part": "tamper: payload, path or tag",
		"delay": "reshape: the link's delay", "loss": "reshape: its loss", "rate": "reshape: its rate",
	})
	return onLab(command, func(ctx context.Context, lab *console.Client, args []string) error {
		fault := args[0]
		if !strings.HasPrefix(fault, "{") {
			key, names := "routers", make([]string, len(args)-1)
			if experiment.FaultKind(strings.ToLower(fault)).OfLink() {
				key = "link"
			}
			for i, name := range args[1:] {
				names[i] = setting.Quote(name)
			}
			fault = "{" + strings.Join(append(settings(), "kind: "+setting.Quote(fault), key+": ["+strings.Join(names, ", ")+"]"), ", ") + "}"
		} else if len(args) > 1 || len(settings()) > 0 {
			return input.Errorf("a fault in braces is whole; put its routers and settings inside them")
		}
		changed, err := lab.Inject(ctx, fault)
		if err != nil {
			return err
		}
		return a.printChange("faults", changed)
	})
}

func (a *app) healCommand() *cobra.Command {
	return onLab(&cobra.Command{Use: "heal [FAULT|ROUTER]...", Short: "End a lab's faults, by number or by router (default: all)"},
		func(ctx context.Context, lab *console.Client, args []string) error {
			changed, err := lab.Heal(ctx, args)
			if err != nil {
				return err
			}
			return a.printChange("faults", changed)
		})
}

// poll calls look until it is content. Nothing tells a client of a change.
func poll(ctx context.Context, look func() (content bool, err error)) error {
	for {
		if content, err := look(); content || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(50 * time.Millisecond):
		}
	}
}

func (a *app) sendCommand() *cobra.Command {
	command := &cobra.Command{Use: "send FROM TO", Short: "Send messages across a lab, and wait for their delivery", Args: cobra.ExactArgs(2)}
	settings := keyFlags(command, map[string]string{"messages": "how many (default 1)", "size": "the bytes in each (default 1000)", "interval": "between them (default 10ms)"})
	wait := command.Flags().String("wait", "10s", "give up waiting after this `duration` with no progress; 0 does not wait")
	return onLab(command, func(ctx context.Context, lab *console.Client, args []string) error {
		patience, err := units.ParseDuration(*wait)
		if err != nil {
			return input.Errorf("--wait: %v", err)
		}
		pairs := append(settings(), "from: "+setting.Quote(args[0]), "to: "+setting.Quote(args[1]))
		if !command.Flags().Changed("messages") {
			pairs = append(pairs, "messages: 1")
		}
		changed, err := lab.Send(ctx, "{"+strings.Join(pairs, ", ")+"}")
		if err != nil {
			return err
		}
		return a.awaitFlow(ctx, lab, changed, patience)
	})
}

func (a *app) awaitFlow(ctx context.Context, lab *console.Client, started console.Changed, patience time.Duration) error {
	var flow console.Flow
	progressed := time.Now()
	if err := poll(ctx, func() (bool, error) {
		status, err := lab.Status(ctx)
		if err != nil {
			return false, err
		}
		if now := status.Flows[started.Numbers[0]-1]; now != flow {
			flow, progressed = now, time.Now()
		}
		return (flow.Ended && flow.Delivered == flow.Accepted) || time.Since(progressed) >= patience, nil
	}); err != nil {
		return err
	}
	text := fmt.Sprintf("%s: %d of %d delivered", started.What, flow.Delivered, flow.Accepted)
	switch {
	case patience == 0:
		text = "started " + started.What
	case !flow.Ended || flow.Delivered < flow.Accepted:
		a.code, text = undecided, text+" so far; the flow goes on"
	case flow.Accepted < flow.Messages:
		a.code, text = undecided, fmt.Sprintf("%s; its source was down, and skipped %d", text, flow.Messages-flow.Accepted)
	}
	if a.json {
		return answer(a, struct {
			Number int `json:"flow"`
			console.Flow
		}{started.Numbers[0], flow})
	}
	_, err := fmt.Fprintln(a.stdout, text)
	return err
}

func (a *app) logsCommand() *cobra.Command {
	command := &cobra.Command{Use: "logs [ROUTER]", Short: "Show what has happened in a lab, or all that a router has lately done", Args: cobra.MaximumNArgs(1)}
	follow := command.Flags().BoolP("follow", "f", false, "go on until the lab is down, or Ctrl-C")
	return onLab(command, func(ctx context.Context, lab *console.Client, args []string) error {
		if *follow && a.json {
			return input.Errorf("--json prints one object, so it cannot follow")
		}
		query, shown := console.LogQuery{Router: append(args, "")[0]}, false
		err := poll(ctx, func() (bool, error) {
			logs, err := lab.Logs(ctx, query)
			if err != nil {
				return false, err
			}
			for i := 0; !shown && i < len(logs.Stderr); i++ {
				logs.Lines = append(logs.Lines, "stderr: "+input.Printable(logs.Stderr[i]))
			}
			if query.After, shown = logs.Next, true; a.json {
				return true, answer(a, map[string][]string{"lines": append([]string{}, logs.Lines...)})
			}
			_, err = fmt.Fprint(a.stdout, strings.Join(append(logs.Lines, ""), "\n"))
			return !*follow, err
		})
		if *follow && (errors.Is(err, console.ErrGone) || errors.Is(err, context.Cause(ctx))) {
			return nil
		}
		return err
	})
}
