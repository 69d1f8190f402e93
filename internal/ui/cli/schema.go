package cli

import (
	"strings"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/spf13/cobra"

	"byzlab/internal/ui/schema"
)

func (a *app) schemaCommand() *cobra.Command {
	kinds := words(experimentFile, campaignFile)
	for _, t := range a.fileTypes() {
		kinds = append(kinds, t.Kind)
	}
	return &cobra.Command{
		Use:       "schema [" + strings.Join(kinds, "|") + "]",
		Short:     "Print a file's JSON Schema, for editors (default: experiment)",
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
	if kind == campaignFile {
		return schema.Campaign(a.catalog)
	}
	return schema.Experiment(a.catalog)
}
