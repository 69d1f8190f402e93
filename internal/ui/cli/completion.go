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
	choicesByFlag := map[string][]string{
		"backend": words(autoBackend, backend.Docker, backend.Process, backend.Sim, backend.Swarm),
		"replay":  words(backend.Docker, backend.Process),
		"wiring":  words(docker.AutoWiring, docker.VethWiring, docker.NetworkWiring),
		"format":  words(formats.Writable()...),
	}
	for flag, choices := range choicesByFlag {
		complete(command, flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	}
	complete(command, "from", a.completeRouter)
	complete(command, "to", a.completeRouter)
	complete(command, "program", completeProgram)
	if command.Name() == "generate" {
		command.ValidArgs = words(topologies.Kinds()...)
	}
	for _, below := range command.Commands() {
		a.addCompletions(below)
	}
}

// completeRouter offers the routers of the command's file. It leaves out names that a shell would need quoted.
func (a *app) completeRouter(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) == 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	n, err := a.readNetwork(args[0])
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	var names []string
	for _, r := range n.Routers() {
		if input.ShellWord(r.Name) == r.Name {
			names = append(names, r.Name)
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
