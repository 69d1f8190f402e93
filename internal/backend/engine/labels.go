package engine

import (
	"context"
	"crypto/rand"
	"maps"
	"strings"
	"time"

	"byzlab/internal/base/owner"
)

// The labels on what a run makes.
const (
	RunLabel    = "byzlab.run"
	routerLabel = "byzlab.router"
	ownerLabel  = "byzlab.owner"
)

// Nobody is the user of a container that needs no rights.
const Nobody = "65534:65534"

// A Run marks all that one run makes.
type Run struct {
	ID     string
	labels map[string]string
}

// NewRun returns a run that is this process's.
func NewRun() Run {
	id := strings.ToLower(rand.Text()[:10])
	return Run{id, map[string]string{RunLabel: id, ownerLabel: string(owner.Self())}}
}

// Name returns a name that no other run has.
func (r Run) Name(part string) string { return strings.TrimSuffix("byzlab-"+r.ID+"-"+part, "-") }

// Labels returns those of all that the run makes.
func (r Run) Labels() map[string]string { return maps.Clone(r.labels) }

// RouterLabels returns those of a router's container.
func (r Run) RouterLabels(name string) map[string]string {
	labels := r.Labels()
	labels[routerLabel] = name
	return labels
}

// Uninterrupted is for a request that makes something. The engine would finish
// one that we had abandoned, perhaps after our clean-up.
func Uninterrupted(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 2*time.Minute)
}
