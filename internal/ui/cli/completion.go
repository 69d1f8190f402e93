package cli

import (
	"github.com/spf13/cobra"

	"byzlab/internal/backend"
	"byzlab/internal/backend/docker"
	"byzlab/internal/base/input"
	"byzlab/topologies"
	"byzlab/topologies/formats"
)

func words[S ~string](choices ...S) []string {
	all := make([]string, len(choices))
	for i, choice := range choices {
		all[i] = string(choice)
	}
	return all
}

// addCompletions teaches the shell the values of flags, for a command and all below it.
func (a *app) addCompletions(command *cobra.Command) {
	for flag, choices := range map[string][]string{
		"backend": words(autoBackend, backend.Docker, backend.Process, backend.Sim, backend.Swarm), "replay": words(backend.Docker, backend.Process),
		"wiring": words(docker.AutoWiring, docker.VethWiring, docker.NetworkWiring), "format": words(formats.Writable()...),
	} {
		complete(command, flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	}
	complete(command, "from", a.completeRouter)
	complete(command, "to", a.completeRouter)
	if command.Name() == "generate" {
		command.ValidArgs = words(topologies.Kinds()...)
	}
	for _, below := range command.Commands() {
		a.addCompletions(below)
	}
}

// completeRouter offers the names that a terminal would not act on.
func (a *app) completeRouter(_ *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		if n, err := a.readNetwork(args[0]); err == nil {
			for _, r := range n.Routers() {
				if input.ShellWord(r.Name) == r.Name {
					names = append(names, r.Name)
				}
			}
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// complete does nothing if the command has no such flag.
func complete(command *cobra.Command, flag string, choices cobra.CompletionFunc) {
	if command.Flags().Lookup(flag) != nil {
		_ = command.RegisterFlagCompletionFunc(flag, choices) // it fails only for a flag that is not there
	}
}
