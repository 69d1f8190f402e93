package campaign

import (
	"context"
	"errors"
	"fmt"

	"byzlab/internal/study/campaign/model"
)

// Models make a sweep's repetitions, where those are no experiments. They are safe for concurrent use.
type Models interface {
	Model(group, round int) (model.Model, error)
}

func (r *runner) measure(ctx context.Context, number int) error {
	m, err := r.Models.Model(r.place(number))
	if err != nil {
		return r.commitImpossible(number, err)
	}
	measured, err := m.Measure(ctx, r.Protocols)
	if errors.Is(err, model.ErrUnsuitable) {
		return r.commitImpossible(number, err)
	} else if err != nil {
		return fmt.Errorf("scenario %d: %w", number, err)
	}
	rec := record{number: number, metrics: map[Metric]float64{}}
	for name, value := range measured {
		rec.metrics[Metric(name)] = value
	}
	return r.commit(rec, nil)
}
