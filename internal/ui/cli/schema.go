package cli

import (
	"strings"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/spf13/cobra"

	"byzlab/internal/node/program"
	"byzlab/internal/ui/schema"
)

func (a *app) schemaCommand() *cobra.Command {
	kinds := words(experimentFile, campaignFile, programLines)
	for _, t := range a.fileTypes() {
		kinds = append(kinds, t.Kind)
	}
	return &cobra.Command{
		Use:       "schema [" + strings.Join(kinds, "|") + "]",
		Short:     "Print the JSON Schema of a file, for editors, or of a program's lines (default: experiment)",
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		ValidArgs: kinds,
		RunE: func(_ *cobra.Command, args []string) error {
			s, err := a.schemaOf(fileKind(argOr(args, string(experimentFile))))
			if err != nil {
				return err
			}
			return answer(a, s)
		},
	}
}

func (a *app) schemaOf(kind fileKind) (*jsonschema.Schema, error) {
	if t, registered := a.fileType(kind); registered {
		return schema.File(t), nil
	}
	switch kind {
	case campaignFile:
		return schema.Campaign(a.catalog)
	case programLines:
		return program.Schema(), nil
	default:
		return schema.Experiment(a.catalog)
	}
}
