package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"byzlab/internal/backend"
	"byzlab/internal/base/input"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/setting"
	"byzlab/internal/study/campaign"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/internal/study/campaign/scenario"
	"byzlab/internal/ui/report"
)

type campaignFlags struct {
	runFlags
	campfile.Overrides
	shard, budget, replay string
	seed                  uint64
	workers, show         int
	fresh                 bool
}

func (a *app) campaignCommand() *cobra.Command {
	var f campaignFlags
	command := &cobra.Command{
		Use:     "campaign FILE",
		Short:   "Run many experiments, and shrink each violation; the same command resumes",
		Example: "  orchestrator campaign experiments/campaigns/baselines.yaml --replay docker",
		Args:    needs("the campaign file"),
		RunE: func(command *cobra.Command, args []string) error {
			if command.Flags().Changed("seed") {
				f.Seed = &f.seed
			}
			for name, value := range map[string]int{"scenarios": f.Scenarios, "workers": f.workers, "show": f.show} {
				if command.Flags().Changed(name) && (value < 1 || value > scenario.MaxRounds) {
					return input.Errorf("--%s must be from 1 to %d", name, scenario.MaxRounds)
				}
			}
			return a.campaign(command.Context(), args[0], f)
		},
	}
	f.declare(command, backend.Sim, "the campaign's `directory` (default: one in "+defaultRuns+", named after the campaign)")
	flags := command.Flags()
	flags.IntVar(&f.Scenarios, "scenarios", 0, "how many a search runs for each protocol, in place of the file's number")
	flags.StringVar(&f.budget, "time", "", "stop after this `duration`, counted over all starts, such as 10m")
	flags.Uint64Var(&f.seed, "seed", 0, "a seed in place of the file's")
	flags.StringVar(&f.shard, "shard", campaign.Whole().String(), "run only part `i/n` of the scenarios; merge joins the parts")
	flags.IntVar(&f.workers, "workers", 0, "how many scenarios run at once (default: one for each core in the simulator, else 1)")
	flags.IntVar(&f.show, "show", 0, "print the scenario with this `number` as an experiment, and run nothing")
	flags.StringVar(&f.replay, "replay", "", "run each shrunk violation again on this `backend`: docker or process")
	flags.BoolVar(&f.fresh, "fresh", false, "give each scenario on Docker containers of its own, in place of reusing them")
	a.addJUnitFlag(command)
	return command
}

func parseShard(text string) (campaign.Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, _ := strconv.Atoi(index)
	n, _ := strconv.Atoi(count)
	if i < 1 || i > n || n > 100_000 {
		return campaign.Shard{}, input.Errorf("--shard cannot be %q; write i/n with i from 1 to n, like 2/4", text)
	}
	return campaign.Shard{Index: i, Count: n}, nil
}

func (a *app) readCampaign(path string, f campaignFlags) (c *campaign.Campaign, err error) {
	if f.budget != "" {
		if f.Time, err = setting.PositiveDuration(f.budget); err != nil {
			return nil, input.Errorf("--time: %v", err)
		}
	}
	file, err := campfile.Read(path, a.catalog, f.Overrides)
	if err != nil {
		return nil, err
	}
	a.note(file.Notes...)
	file.Shard, err = parseShard(f.shard)
	return &file.Campaign, err
}

func (a *app) campaign(ctx context.Context, path string, f campaignFlags) error {
	c, err := a.readCampaign(path, f)
	if err != nil {
		return err
	}
	on, err := a.chooseBackend(ctx, f.runFlags)
	if err != nil {
		return err
	}
	if f.show > 0 {
		return a.show(c, f.show, on)
	}
	how := campaign.Conclusion{Catalog: a.catalog}
	if f.replay != "" {
		if _, err := input.Choose("replay", f.replay, backend.Docker, backend.Process); err != nil {
			return err
		}
		f.backend, f.registry, f.engines = f.replay, "", nil
		if how.Replay, err = a.chooseBackend(ctx, f.runFlags); err != nil {
			return err
		}
	}
	c.Backend = on.Name()
	if c.Build, err = buildID(f.routerBinary); err != nil {
		return err
	}
	if f.fresh {
		on = struct{ backend.Backend }{on} // which is no Reuser
	}
	result, err := a.carryOut(ctx, c, cmp.Or(f.out, filepath.Join(defaultRuns, stem(path)+"-"+c.Fingerprint())), on, f.workers, how)
	if err != nil {
		return err
	}
	return a.concludeCampaign(ctx, result)
}

// carryOut runs what a campaign's directory lacks, and concludes it.
func (a *app) carryOut(ctx context.Context, c *campaign.Campaign, path string, on backend.Backend, workers int, how campaign.Conclusion) (*campaign.Result, error) {
	dir, err := campaign.Open(path, c.Manifest)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	if dir.SetAside != "" {
		a.note("the scenarios so far were run by another build, so all run again; those are now in " + shortPath(dir.SetAside))
	}
	if dir.Done() > 0 {
		a.note(fmt.Sprintf("%s already holds %d scenarios; going on from there", input.Printable(path), dir.Done()))
	}
	// Real labs that share cores make each other inconclusive.
	if on.Name() == backend.Sim {
		workers = cmp.Or(workers, runtime.GOMAXPROCS(0))
	}
	// Scenarios leave much garbage and little else.
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	progress := newProgress(a)
	defer progress.end()
	release := func(context.Context, backend.Progress) error { return nil }
	if reuser, can := on.(backend.Reuser); can {
		on, release = reuser.Reusing()
	}
	err = c.Run(ctx, dir, campaign.Lab{Catalog: a.catalog, Backend: on, Workers: min(max(1, workers), maxWorkers), Report: progress.campaign})
	err = errors.Join(err, release(ctx, progress))
	var result *campaign.Result
	if how.Progress = progress; err == nil {
		result, err = dir.Conclude(ctx, how)
	}
	if err == nil {
		return result, nil
	}
	if dir.FoundUnexpected() {
		a.code = unexpected
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	return nil, fmt.Errorf("%w; %s holds %d scenarios, and the same command resumes", err, input.Printable(path), dir.Done())
}

const maxWorkers = 1024

// buildID is a hash of this program, and of the router if one is given.
func buildID(router string) (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	for _, path := range slices.Compact([]string{self, cmp.Or(router, self)}) {
		file, err := os.Open(path)
		if err == nil {
			_, err = io.Copy(hash, file)
			err = errors.Join(err, file.Close())
		}
		if err != nil {
			return "", input.FileError(path, err)
		}
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil)), nil
}

func (a *app) show(c *campaign.Campaign, number int, on backend.Backend) error {
	if last := c.Rounds * len(c.Groups); last > 0 && number > last {
		return input.Errorf("--show cannot be %d, as the campaign has %d scenarios", number, last)
	}
	x, err := c.Scenario(number, on.Allowance())
	if err != nil {
		return err
	}
	if a.json {
		return answer(a, map[string]string{"experiment": string(expfile.Format(x))})
	}
	_, err = a.stdout.Write(expfile.Format(x))
	return err
}

func (a *app) concludeCampaign(ctx context.Context, r *campaign.Result) error {
	a.settle(r.Outcome)
	properties := r.Properties(a.catalog)
	written := errors.Join(report.WriteCampaign(ctx, r, a.catalog), a.writeJUnit(campaignSuites(r, properties)...))
	if a.json {
		return errors.Join(answer(a, r), written)
	}
	return errors.Join(printCampaign(a.stdout, r, properties), written)
}
