package campaign

import (
	"errors"
	"os"
	"path/filepath"
	"time"

	"byzlab/internal/input"
)

// Merge copies the scenarios of one campaign's shards into a directory for the
// whole. It also returns the shards that were not given, if all are of one division.
func Merge(path string, shards []string) (d *Dir, missing []Shard, err error) {
	manifests, given := make([]*Manifest, len(shards)), map[Shard]bool{}
	for i, dir := range shards {
		if manifests[i], err = readManifest(dir); err != nil {
			return nil, nil, err
		}
		if why := manifests[0].difference(manifests[i]); why != "" {
			return nil, nil, input.Place{File: dir}.Errorf("this holds a different campaign from %s: %s", input.Printable(shards[0]), why)
		}
		given[manifests[i].Shard] = true
	}
	whole := *manifests[0]
	whole.Shard = Whole()
	for index, count := 1, manifests[0].Shard.Count; index <= count; index++ {
		if !given[Shard{index, count}] && !given[Whole()] {
			missing = append(missing, Shard{index, count})
		}
	}
	if d, err = Open(path, whole); err != nil {
		return nil, nil, err
	}
	for i, dir := range shards {
		if err := d.copyFrom(filepath.Join(dir, journalFile), manifests[i]); err != nil {
			return nil, nil, errors.Join(err, d.Close())
		}
	}
	return d, missing, nil
}

func (d *Dir) copyFrom(path string, m *Manifest) error {
	file, err := os.Open(path)
	if err != nil {
		return input.FileError(path, err)
	}
	defer file.Close()
	var previous time.Duration
	_, err = new(journal).read(file, path, m, func(r record) error {
		r.elapsed, previous = d.tally.elapsed+r.elapsed-previous, r.elapsed
		if d.tally.has(r.number) {
			return nil
		}
		return d.commit(r)
	})
	return err
}
