package cli

import (
	"context"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/study/campaign"
)

func (a *app) mergeCommand() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:     "merge DIR... --out DIR",
		Short:   "Join the shards of a campaign",
		Example: "  orchestrator merge shard-1 shard-2 --out whole",
		Args:    cobra.MinimumNArgs(1),
		RunE:    func(command *cobra.Command, args []string) error { return a.merge(command.Context(), out, args) },
	}
	command.Flags().StringVar(&out, "out", "", "the `directory` for the whole campaign")
	a.addJUnitFlag(command)
	return command
}

func (a *app) merge(ctx context.Context, out string, shards []string) error {
	if out == "" {
		return input.Errorf("merge needs --out, the directory for the whole campaign")
	}
	given, _ := a.givenPrograms()
	dir, err := campaign.Merge(out, shards, given...)
	if err != nil {
		return err
	}
	defer dir.Close()
	progress := newProgress(a)
	result, err := dir.Conclude(ctx, campaign.Conclusion{Catalog: a.catalog, Progress: progress})
	progress.end()
	if err != nil {
		return err
	}
	return a.concludeCampaign(ctx, result)
}
