package program

import (
	"encoding/base64"
	"strconv"
	"strings"

	"byzlab/internal/base/jsontext"
	"byzlab/router"
	"byzlab/topologies"
)

// Encode returns a payload, a signature or a MAC as programs see it. No language's JSON escapes any of its letters.
func Encode(data []byte) []byte { return base64.RawURLEncoding.AppendEncode(nil, data) }

// Decode undoes Encode. It refuses every other spelling of the same bytes, which a program would take for other data.
func Decode(text []byte) (data []byte, valid bool) {
	data, err := strictEncoding.AppendDecode(nil, text)
	return data, err == nil && strictEncoding.EncodedLen(len(data)) == len(text)
}

var strictEncoding = base64.RawURLEncoding.Strict()

// RouterNamed returns the router with exactly this name. A label does not count, as programs never see one.
func RouterNamed(g *topologies.Graph, name string) (topologies.ID, bool) {
	id, found := g.Named(name)
	return id, found && g.Name(id) == name
}

// FormatID returns a message's id as programs see it.
func FormatID(id router.MessageID) string {
	text := make([]byte, 0, 24)
	for _, number := range [...]uint64{uint64(id.Source), uint64(id.Destination), id.Epoch, id.Number} {
		text = strconv.AppendUint(text, number, 10)
		text = append(text, '.')
	}
	return string(text[:len(text)-1])
}

// ParseID undoes FormatID.
func ParseID(text string) (id router.MessageID, valid bool) {
	var numbers [4]uint64
	rest := text
	for i := range numbers {
		var part string
		part, rest, _ = strings.Cut(rest, ".")
		numbers[i], _ = strconv.ParseUint(part, 10, 53) // a part that is no number fails the comparison below
	}
	id.Source = topologies.ID(numbers[0])
	id.Destination = topologies.ID(numbers[1])
	id.Epoch = numbers[2]
	id.Number = numbers[3]
	return id, FormatID(id) == text
}

// neverAccepted is a number that no source reaches.
const neverAccepted = jsontext.MaxWhole

// deliveredID returns the message that a program delivers. If its id, source and destination do not belong together,
// that is one which nobody accepted. A lie may have caused this, so it is for the judges and no Failure.
func deliveredID(g *topologies.Graph, id, source, destination string) router.MessageID {
	from, knowsSource := RouterNamed(g, source)
	to, knowsDestination := RouterNamed(g, destination)
	if !knowsSource || !knowsDestination {
		return router.MessageID{Number: neverAccepted}
	}
	parsed, valid := ParseID(id)
	if valid && parsed.Source == from && parsed.Destination == to {
		return parsed
	}
	return router.MessageID{Stream: router.Stream{Source: from, Destination: to, Epoch: 1}, Number: neverAccepted}
}

// WithTextPayloads turns payloads into text on their way into a protocol, and back on their way out.
// It goes outside the labeller, which can then find a payload in a packet, letter for letter.
func WithTextPayloads(p router.Protocol) router.Protocol { return textPayloads{p} }

type textPayloads struct{ router.Protocol }

func (t textPayloads) Start(env router.Env) { t.Protocol.(router.Starter).Start(textEnv{env}) }

func (t textPayloads) Accept(env router.Env, m router.Message) {
	m.Payload = Encode(m.Payload)
	t.Protocol.Accept(textEnv{env}, m)
}

func (t textPayloads) Receive(env router.Env, from topologies.ID, packet []byte) {
	t.Protocol.Receive(textEnv{env}, from, packet)
}

func (t textPayloads) Timeout(env router.Env, timer router.Timer) {
	t.Protocol.Timeout(textEnv{env}, timer)
}

type textEnv struct{ router.Env }

func (e textEnv) Deliver(m router.Message) {
	data, valid := Decode(m.Payload)
	if !valid {
		data = append([]byte("no payload was ever spelt like this: "), m.Payload...)
	}
	m.Payload = data
	e.Env.Deliver(m)
}
