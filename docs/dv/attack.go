package dv

import (
	"time"

	"byzlab/router"
)

// falseAdvertisement attracts traffic to a corrupt router, which claims to be near every destination.
var falseAdvertisement = router.FaultKind{
	Name: "false-advertisement",
	Options: []router.Option{
		router.IntOption("distance", "The longest distance that the router admits to.", 0, 0, 4),
		router.BoolOption("black_hole", "Whether it also drops the data that it would send.", false),
	},
	New: newLiar,
}

func newLiar(c router.Config, options router.Values) router.Attacker {
	claimed := distance(options.Int("distance"))
	blackHole := options.Bool("black_hole")
	return func(_ time.Duration, t router.Transit) []router.Transit {
		distances, isVector := decodeVector(t.Packet, len(c.Destinations))
		switch {
		case t.Outbound && isVector:
			for i := range distances {
				distances[i] = min(distances[i], claimed)
			}
			t.Packet = distances.encode()
		case t.Outbound && blackHole:
			return nil
		}
		return []router.Transit{t}
	}
}
