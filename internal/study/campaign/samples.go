package campaign

// Samples reads each repetition's metrics from a sweep's directory, by group and then by round. Use it where the means
// of a Result are not enough: for a quantile, or to pair the repetitions that share a seed.
func Samples(dir string) ([][]map[Metric]float64, error) {
	m, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	samples := make([][]map[Metric]float64, len(m.Groups))
	for i := range samples {
		samples[i] = make([]map[Metric]float64, m.Rounds)
	}
	err = readJournal(dir, m, func(r record) error {
		if group, round := m.place(r.number); round < m.Rounds {
			samples[group][round] = r.metrics
		}
		return nil
	})
	return samples, err
}
