package report

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"byzlab/topologies"
)

// A point is x + iy, with y upwards.
type point = complex128

// place returns where to draw some routers, and whether that is on their own coordinates.
func place(g *topologies.Graph, shown []topologies.ID) (points []point, located bool) {
	index := map[topologies.ID]int{}
	for i, id := range shown {
		index[id] = i
	}
	neighbours := make([][]int, len(shown))
	for i, id := range shown {
		for _, n := range g.Neighbours(id) {
			if j, ok := index[n.Router]; ok {
				neighbours[i] = append(neighbours[i], j)
			}
		}
	}
	if points := onCoordinates(g, shown, neighbours); points != nil {
		return points, true
	}
	return orient(stressLayout(neighbours)), false
}

// onCoordinates puts routers on their own coordinates, and any that has none beside its neighbours.
// It returns nil unless most routers have coordinates, and they are not all the same.
func onCoordinates(g *topologies.Graph, shown []topologies.ID, neighbours [][]int) []point {
	points := make([]point, len(shown))
	known := make([]bool, len(shown))
	var count int
	var latitude float64 // the sum
	for i, id := range shown {
		if p := g.Routers()[id].Position; p != nil {
			points[i] = complex(p.X, p.Y)
			known[i] = true
			count++
			if p.Geographic {
				latitude += p.Y
			}
		}
	}
	var given []point
	for i, p := range points {
		if known[i] { // degrees of longitude shrink towards the poles
			points[i] = complex(real(p)*max(0.2, math.Cos(latitude/float64(count)*math.Pi/180)), imag(p))
			given = append(given, points[i])
		}
	}
	low, high := bounds(given)
	size := cmplx.Abs(high - low)
	if 2*count <= len(shown) || size == 0 || math.IsInf(size, 0) {
		return nil
	}
	// The offsets turn by the golden angle, so that routers with the same neighbours do not coincide.
	offset := func(i int) point { return cmplx.Rect(size/40, 2.4*float64(i)) }
	for progress := true; progress; {
		progress = false
		for i := range points {
			near := slices.DeleteFunc(slices.Clone(neighbours[i]), func(j int) bool { return !known[j] })
			if known[i] || len(near) == 0 {
				continue
			}
			for _, j := range near {
				points[i] += points[j] / complex(float64(len(near)), 0)
			}
			points[i] += offset(i)
			known[i] = true
			progress = true
		}
	}
	for i := range points {
		if !known[i] {
			points[i] = low + offset(i)
		}
	}
	return points
}

func bounds(points []point) (low, high point) {
	for i, p := range points {
		if i == 0 {
			low, high = p, p
		}
		low = complex(min(real(low), real(p)), min(imag(low), imag(p)))
		high = complex(max(real(high), real(p)), max(imag(high), imag(p)))
	}
	return low, high
}

// stressLayout places routers so that their distances on the page are near their distances in hops.
// It minimises stress by stochastic gradient descent, after Zheng, Pawar and Goodman.
// gonum's layouts let paths cross needlessly, or take cubic time.
func stressLayout(neighbours [][]int) []point {
	type pair struct {
		a, b int32
		hops float32
	}
	var pairs []pair
	longest := 1.0
	for a := range neighbours {
		hops := hopsFrom(a, neighbours)
		apart := max(2, slices.Max(hops)) // for routers that no path joins
		for b, distance := range hops[:a] {
			if distance == 0 {
				distance = apart
			}
			pairs = append(pairs, pair{int32(a), int32(b), float32(distance)})
			longest = max(longest, float64(distance))
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	points := make([]point, len(neighbours))
	for i := range points {
		points[i] = complex(random.Float64(), random.Float64())
	}
	rounds := min(200, 12+2_000_000/(len(pairs)+1))
	for round := range rounds {
		if round == 0 || rounds > 50 {
			random.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
		}
		step := longest * longest * math.Pow(0.02/longest/longest, float64(round)/float64(rounds-1))
		for _, p := range pairs {
			d := points[p.a] - points[p.b]
			hops := float64(p.hops)
			length := math.Sqrt(real(d)*real(d)+imag(d)*imag(d)) + 1e-9
			pull := d * complex(min(1, step/hops/hops)*(length-hops)/(2*length), 0)
			points[p.a] -= pull
			points[p.b] += pull
		}
	}
	return points
}

func hopsFrom(start int, neighbours [][]int) []int {
	hops := make([]int, len(neighbours))
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		for _, next := range neighbours[queue[0]] {
			if hops[next] == 0 && next != start {
				hops[next] = hops[queue[0]] + 1
				queue = append(queue, next)
			}
		}
	}
	return hops
}

// orient rotates a layout so that its second point is to the right of its first. Those are the first flow's ends.
// A layout that is much longer than wide has its long axis laid flat instead.
func orient(points []point) []point {
	if len(points) < 2 {
		return points
	}
	var centre, spread point
	var total float64
	for _, p := range points {
		centre += p / complex(float64(len(points)), 0)
	}
	for _, p := range points {
		spread += (p - centre) * (p - centre) // its phase is twice the angle of the long axis
		total += math.Pow(cmplx.Abs(p-centre), 2)
	}
	turn := cmplx.Rect(1, -cmplx.Phase(points[1]-points[0]))
	if cmplx.Abs(spread) > total/4 {
		turn = cmplx.Rect(1, -cmplx.Phase(spread)/2)
		if real((points[1]-points[0])*turn) < 0 {
			turn = -turn
		}
	}
	for i := range points {
		points[i] *= turn
	}
	return points
}
