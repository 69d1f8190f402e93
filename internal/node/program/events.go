package program

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"byzlab/internal/base/jsontext"
	"byzlab/router"
	"byzlab/topologies"
)

// An object is a JSON object that is being written. Each method adds a key.
type object []byte

func newEvent(buffer []byte, name string, now time.Duration) object {
	return object(append(buffer[:0], '{')).text("event", name).whole("now", int64(now))
}

func (o object) key(name string) object {
	if o[len(o)-1] != '{' {
		o = append(o, ',')
	}
	return append(jsontext.AppendString(o, name), ':')
}

func (o object) text(key, text string) object { return jsontext.AppendString(o.key(key), text) }

func (o object) whole(key string, n int64) object { return strconv.AppendInt(o.key(key), n, 10) }

func (o object) flag(key string, on bool) object { return strconv.AppendBool(o.key(key), on) }

func (o object) raw(key string, value jsontext.Value) object { return append(o.key(key), value...) }

// real writes a whole number with no exponent, so that a language with two types of number reads an integer.
func (o object) real(key string, x float64) object {
	if x == math.Trunc(x) && math.Abs(x) <= jsontext.MaxWhole {
		return o.whole(key, int64(x))
	}
	return strconv.AppendFloat(o.key(key), x, 'g', -1, 64)
}

func (o object) open(key string) object { return append(o.key(key), '{') }

func (o object) close() object { return append(o, '}') }

func (o object) line() []byte { return append(o, '}', '\n') }

// appendList appends a list of some length. item appends one of its items.
func appendList(to []byte, length int, item func(to []byte, i int) []byte) []byte {
	to = append(to, '[')
	for i := range length {
		if i > 0 {
			to = append(to, ',')
		}
		to = item(to, i)
	}
	return append(to, ']')
}

// routers adds a list of routers' names. id gives each of them.
func (o object) routers(key string, g *topologies.Graph, count int, id func(i int) topologies.ID) object {
	return appendList(o.key(key), count, func(to []byte, i int) []byte {
		return jsontext.AppendString(to, g.Name(id(i)))
	})
}

func (o object) links(g *topologies.Graph) object {
	return appendList(o.key("links"), len(g.Links()), func(to []byte, i int) []byte {
		to = append(to, '[')
		to = jsontext.AppendString(to, g.Name(g.Links()[i].A))
		to = append(to, ',')
		to = jsontext.AppendString(to, g.Name(g.Links()[i].B))
		return append(to, ']')
	})
}

// start adds the keys of a start event.
func (o object) start(c *router.Config, retries bool) object {
	g := c.Graph
	neighbours := g.Neighbours(c.Self)
	o = o.text("router", g.Name(c.Self))
	o = o.routers("neighbours", g, len(neighbours), func(i int) topologies.ID { return neighbours[i].Router })
	o = o.routers("routers", g, len(g.Routers()), func(i int) topologies.ID { return topologies.ID(i) })
	o = o.links(g)
	o = o.routers("destinations", g, len(c.Destinations), func(i int) topologies.ID { return c.Destinations[i] })
	o = o.whole("epoch", int64(c.Epoch))
	o = o.whole("seed", int64(c.Random.Int32())) // it fits every language's plain integer
	o = o.whole("delta", int64(c.Delta))
	o = o.whole("signing_time", int64(c.SigningTime))
	o = o.parameters(&c.Settings)
	if retries {
		o = o.whole("window", int64(c.Window))
		o = o.whole("threshold", int64(c.Threshold))
		o = o.whole("mark_lifetime", int64(c.MarkLifetime))
		o = o.flag("wait_for_timer", c.WaitForTimer)
	}
	return o
}

func (o object) parameters(s *router.Settings) object {
	o = o.open("parameters")
	for _, name := range slices.Sorted(maps.Keys(s.Parameters)) {
		o = o.real(name, s.Parameters[name])
	}
	for _, name := range slices.Sorted(maps.Keys(s.Options)) {
		switch value := s.Options[name]; value.Type {
		case router.WordType:
			o = o.text(name, value.Word)
		case router.BoolType:
			o = o.flag(name, value.Bool)
		case router.IntType:
			o = o.whole(name, int64(value.Int))
		default:
			o = o.real(name, value.Number)
		}
	}
	return o.close()
}

// message adds a message whose payload is text already.
func (o object) message(g *topologies.Graph, m router.Message) object {
	o = o.open("message")
	o = o.text("id", FormatID(m.ID))
	o = o.text("source", g.Name(m.ID.Source))
	o = o.text("destination", g.Name(m.ID.Destination))
	o = o.text("payload", string(m.Payload))
	return o.close()
}
