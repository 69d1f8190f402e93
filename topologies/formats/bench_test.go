package formats

import (
	"bytes"
	"testing"
	"time"

	"byzlab/internal/dev/testkit"
	"byzlab/topologies"
)

// BenchmarkTenTimesTheSize reports how much longer a graph takes to read than one of a tenth its size.
// The smaller one is as large as CAIDA's.
func BenchmarkTenTimesTheSize(b *testing.B) {
	var graphs [2]*topologies.Graph
	for i, routers := range []int{41_203, 412_030} {
		var err error
		recipe := topologies.Recipe{Kind: topologies.BarabasiAlbert, Routers: routers, Attach: 3}
		graphs[i], err = topologies.Generate(recipe, 1)
		testkit.Must(b, err)
	}
	for _, c := range codecs {
		if c.write == nil || c.format == NS {
			continue
		}
		b.Run(string(c.format), func(b *testing.B) {
			var texts [2]bytes.Buffer
			var took [2]time.Duration
			for i, g := range graphs {
				testkit.Must(b, c.write(&texts[i], g))
			}
			for b.Loop() {
				for i := range texts {
					began := time.Now()
					_, err := Parse("f", texts[i].Bytes())
					took[i] += time.Since(began)
					testkit.Must(b, err)
				}
			}
			b.ReportMetric(took[0].Seconds()/float64(b.N), "s/small")
			b.ReportMetric(float64(took[1])/float64(took[0]), "large/small")
		})
	}
}
