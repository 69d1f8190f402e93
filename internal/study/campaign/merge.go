package campaign

import (
	"errors"
	"os"
	"path/filepath"
	"time"

	"byzlab/internal/base/input"
)

// Merge copies the scenarios of one campaign's shards into a directory for the whole.
func Merge(path string, shards []string) (d *Dir, err error) {
	manifests := make([]*Manifest, len(shards))
	for i, dir := range shards {
		if manifests[i], err = readManifest(dir); err != nil {
			return nil, err
		}
		if why := manifests[0].difference(manifests[i]); why != "" {
			return nil, input.Place{File: dir}.Errorf("this holds a different campaign from %s: %s", input.Printable(shards[0]), why)
		}
	}
	whole := *manifests[0]
	whole.Shard, whole.Finished = Whole(), nil
	if d, err = Open(path, whole); err != nil {
		return nil, err
	}
	for i, dir := range shards {
		if err = d.copyFrom(filepath.Join(dir, journalFile), manifests[i]); err == nil {
			err = d.finish(manifests[i].Finished...)
		}
		if err != nil {
			return nil, errors.Join(err, d.Close())
		}
	}
	return d, nil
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
