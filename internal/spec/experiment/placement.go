package experiment

// A Placement says among which routers a fault's are drawn.
type Placement string

// The placements.
const (
	OnPath        Placement = "path"
	Anywhere      Placement = "all"
	ByDegree      Placement = "degree"
	ByBetweenness Placement = "betweenness"
)

// Placements lists the placements, with the default first.
func Placements() []Placement { return []Placement{OnPath, Anywhere, ByDegree, ByBetweenness} }

// Vacant reports whether f has no router. It does nothing, but keeps its number, on which later faults' draws depend.
func (f Fault) Vacant() bool { return len(f.Routers) == 0 }

// ShortOfRouters reports whether f has fewer routers than its kind is meant for, as a draw may leave it.
func (f Fault) ShortOfRouters() bool { return len(f.Routers) < f.Kind.FewestRouters() }
