package campaign

import (
	"context"
	"errors"
	"fmt"

	"byzlab/internal/family"
)

// Models make the repetitions of a sweep that has a model in place of an experiment. They are safe for concurrent use.
type Models interface {
	Model(group, round int) (family.Model, error)
}

func (r *runner) measure(ctx context.Context, number int) error {
	m, err := r.Models.Model(r.place(number))
	if err != nil {
		return r.commitImpossible(number, err)
	}
	measured, err := m.Measure(ctx)
	if errors.Is(err, family.ErrUnsuitable) {
		return r.commitImpossible(number, err)
	} else if err != nil {
		return fmt.Errorf("scenario %d: %w", number, err)
	}
	return r.commit(record{number: number, metrics: asMetrics(measured)}, nil)
}
