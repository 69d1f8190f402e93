package campaign

import (
	"os"
	"path/filepath"

	"byzlab/internal/base/input"
)

// Samples reads each repetition's metrics from a sweep's directory, by group and
// then by round. Means cannot give a quantile, or pair the repetitions of one seed.
func Samples(dir string) ([][]map[Metric]float64, error) {
	m, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, journalFile)
	file, err := os.Open(path)
	if err != nil {
		return nil, input.FileError(path, err)
	}
	defer file.Close()
	samples := make([][]map[Metric]float64, len(m.Groups))
	for i := range samples {
		samples[i] = make([]map[Metric]float64, m.Rounds)
	}
	_, err = new(journal).read(file, path, m, func(r record) error {
		if group, round := m.place(r.number); round < m.Rounds {
			samples[group][round] = r.metrics
		}
		return nil
	})
	return samples, err
}
