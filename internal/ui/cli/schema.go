package cli

import (
	"github.com/google/jsonschema-go/jsonschema"
	"github.com/spf13/cobra"

	"byzlab/internal/ui/schema"
)

func (a *app) schemaCommand() *cobra.Command {
	schemas := map[fileKind]func([]string) (*jsonschema.Schema, error){
		experimentFile: schema.Experiment, campaignFile: schema.Campaign, marketFile: schema.Market,
	}
	return &cobra.Command{
		Use:       "schema [experiment|campaign|market]",
		Short:     "Print a file's JSON Schema, for editors (default: experiment)",
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		ValidArgs: words(experimentFile, campaignFile, marketFile),
		RunE: func(_ *cobra.Command, args []string) error {
			s, err := schemas[fileKind(append(args, string(experimentFile))[0])](a.protocols.Names())
			if err != nil {
				return err
			}
			return answer(a, s)
		},
	}
}
