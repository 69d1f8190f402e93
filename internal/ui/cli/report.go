package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/study/campaign"
	"byzlab/internal/study/run"
	"byzlab/internal/ui/report"
)

func (a *app) reportCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "report DIR",
		Short: "Write the report of a stored run or campaign again, as DIR/" + run.ReportFile,
		Args:  needs("the directory of a run or a campaign"),
		RunE: func(command *cobra.Command, args []string) error {
			if err := a.report(command.Context(), args[0]); err != nil {
				return err
			}
			path := filepath.Join(args[0], run.ReportFile)
			if a.json {
				return answer(a, map[string]string{"report": path})
			}
			_, err := fmt.Fprintln(a.stdout, shortPath(path))
			return err
		},
	}
}

func (a *app) report(ctx context.Context, dir string) error {
	if _, err := os.Stat(filepath.Join(dir, run.CampaignFile)); err == nil {
		result, err := campaign.ReadResult(dir)
		if err != nil {
			return err
		}
		a.matchPrograms(result)
		return report.WriteCampaign(ctx, result, a.catalog)
	}
	stored, err := run.Open(dir, a.catalog)
	if err != nil {
		return err
	}
	err = report.Rewrite(stored)
	a.note(stored.Notes...)
	if unjudged := stored.Unjudged(); len(unjudged) > 0 {
		a.note(fmt.Sprintf("this orchestrator has no judge for %s, so the report calls that inconclusive; "+
			"write it again with one that was built with %s", input.Join(unjudged), stored.Experiment.Protocol.Name))
	}
	return err
}
