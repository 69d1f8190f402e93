package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/topologies"
	"byzlab/topologies/formats"
)

// An output is where a topology goes, and in what format.
type output struct{ path, format string }

func (o *output) declare(command *cobra.Command) {
	command.Flags().StringVar(&o.path, "out", "", "the `file` to create (default: standard output)")
	command.Flags().StringVar(&o.format, "format", "",
		"one of "+input.Join(formats.Writable())+" (default: by the file's extension, or graphml)")
}

// chooseFormat goes by --format, and else by the file's extension.
func (o *output) chooseFormat() (formats.Format, error) {
	if o.format != "" {
		return input.Choose("format", strings.ToLower(o.format), formats.Writable()...)
	}
	if o.path == "" {
		return formats.GraphML, nil
	}
	if format, known := formats.WritableAs(o.path); known {
		return format, nil
	}
	place := input.Place{File: o.path}
	choices := input.Join(formats.Writable())
	return "", place.Errorf("the name gives no format that can be written; add --format with one of %s", choices)
}

func (a *app) writeTopology(g *topologies.Graph, out output) error {
	format, err := out.chooseFormat()
	if err != nil {
		return err
	}
	text, lost, err := formats.Write(g, format)
	if err != nil {
		return input.Errorf("%v; choose another format", err)
	}
	if len(lost) > 0 {
		a.note(fmt.Sprintf("%s does not keep all of: %s", format, strings.Join(lost, ", ")))
	}
	object := struct {
		topologyInfo
		File string `json:"file,omitempty"`
		Text string `json:"text,omitempty"`
	}{topologyInfo: infoOf(g), File: out.path}
	switch {
	case out.path != "":
		err = createFile(out.path, text)
	case a.json:
		object.Text = string(text)
	default:
		_, err = a.stdout.Write(text)
	}
	if err != nil || !a.json {
		return err
	}
	return answer(a, object)
}

func (a *app) convertCommand() *cobra.Command {
	var out output
	command := &cobra.Command{
		Use:     "convert FILE [NEW]",
		Short:   "Write a topology in another format",
		Example: "  orchestrator topo convert Abilene.gml abilene.ns",
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 2 && out.path != "" {
				return input.Errorf("give the new file's name or --out, not both")
			} else if len(args) == 2 {
				out.path = args[1]
			}
			n, err := a.readNetwork(args[0])
			if err != nil {
				return err
			}
			if n.events > 0 {
				a.note(fmt.Sprintf("timed link events are not converted: %d", n.events))
			}
			return a.writeTopology(n.Graph, out)
		},
	}
	out.declare(command)
	return command
}
