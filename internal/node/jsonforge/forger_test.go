package jsonforge

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/node/adapter"
	"byzlab/internal/node/program"
	"byzlab/internal/spec/move"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// The routers of the tests, in a line.
const (
	source topologies.ID = iota
	liar
	relay
	destination
)

// silent is a protocol whose spare copies send nothing.
type silent struct{ router.Protocol }

func (silent) Accept(router.Env, router.Message) {}

func (silent) Receive(router.Env, topologies.ID, []byte) {}

// newForger returns the liar's Forger, and the dealer of everybody's keys.
func newForger(t *testing.T) (*Forger, *keys.Dealer) {
	t.Helper()
	routers := []topologies.Router{{Name: "s"}, {Name: "m"}, {Name: "b"}, {Name: "d"}}
	g, err := topologies.New(routers, []topologies.Link{
		topologies.NewLink(source, liar), topologies.NewLink(liar, relay), topologies.NewLink(relay, destination),
	})
	testkit.Must(t, err)
	dealer, err := keys.NewSeededDealer(keys.Schemes()[0], len(routers), 1)
	testkit.Must(t, err)
	c := router.Config{Self: liar, Epoch: 1, Graph: g, Keys: dealer.Ring(liar)}
	c.Destinations = []topologies.ID{destination}
	protocol := &router.Definition{New: func(router.Config) router.Protocol { return silent{} }}
	return New(protocol, c, func() time.Duration { return 0 }), dealer
}

// route puts JSON under the label of the message 0.3.1.1.
func route(content, payload string) []byte {
	stream := router.Stream{Source: source, Destination: destination, Epoch: 1}
	label := router.Packet{
		Kind: router.Route, Attempt: router.Attempt{Stream: stream, Sequence: 1}, Message: 1,
		Path: topologies.Path{source, liar, relay, destination}, Payload: []byte(payload),
	}
	return adapter.Seal(&label, []byte(content))
}

func contentOf(data []byte) string {
	if data == nil {
		return ""
	}
	return string(open(data).content())
}

func lieIn(name string, value move.Value) move.Move {
	return move.Move{Lie: move.Lie{Name: name, Value: value}}
}

func TestALieChangesOnlyTheFieldsThatItNames(t *testing.T) {
	const table = `{"routes":{"d":{"cost":3},"b":{"cost":1.0}},"via":["d","b","m"]}`
	for _, c := range []struct {
		packet, name string
		value        move.Value
		want         string
	}{
		{table, "cost", move.Zero, `{"routes":{"d":{"cost":0},"b":{"cost":0.0}},"via":["d","b","m"]}`},
		{table, "d.cost", move.OneLess, `{"routes":{"d":{"cost":2},"b":{"cost":1.0}},"via":["d","b","m"]}`},
		{table, "routes.*", move.OneMore, `{"routes":{"d":{"cost":4},"b":{"cost":2.0}},"via":["d","b","m"]}`},
		{table, "via", move.Zero, `{"routes":{"d":{"cost":3},"b":{"cost":1.0}},"via":["d","m"]}`},
		{table, "via.0", move.Zero, `{"routes":{"d":{"cost":3},"b":{"cost":1.0}},"via":["m","b","m"]}`},
		{table, "ost", move.Zero, ""},
		{`{"n":0}`, "n", move.OneLess, ""},
		{`{"n":0}`, "n", move.Largest, `{"n":9007199254740991}`},
		{`{"up":true}`, "up", move.OneMore, `{"up":false}`},
		{`{"type":1,"kind":"ack"}`, "*", move.OneMore, ""},
		{`{"id":"0.3.1.1"}`, "id", move.OneMore, `{"id":"0.3.1.2"}`},
		{`{"body":"{\"ttl\": 5}"}`, "body.ttl", move.Zero, `{"body":"{\"ttl\": 0}"}`},
		{`{"a":1,"b":2}`, "a", move.Missing, `{"b":2}`},
		{`{"a":1}`, "a", move.Null, `{"a":null}`},
		{`{"a":"d"}`, "a", move.WrongType, `{"a":["d"]}`},
		{`{"a":[1]}`, "a", move.Empty, `{"a":[]}`},
		{`{"a":[1,"d"]}`, "a", move.Negative, `{"a":[-1,"d"]}`},
		{`{"a":[1,"d"]}`, "a", move.UnknownName, `{"a":[1,"nobody?"]}`},
	} {
		f, _ := newForger(t)
		if got := contentOf(f.Alter(route(c.packet, ""), lieIn(c.name, c.value))); got != c.want {
			t.Errorf("%s in %s of %s: got %q, want %q", c.value, c.name, c.packet, got, c.want)
		}
	}
}

func TestAPayloadIsFoundWhenTheLabelLacksIt(t *testing.T) {
	for packet, want := range map[string]string{
		`{"id":"0.3.1.1","data":"AA","to":"d"}`:  `{"id":"0.3.1.1","data":"","to":"d"}`,
		`["0.3.1.1","s","AAAAAAAAAAAAAAAAAAAA"]`: `["0.3.1.1","s","AQ"]`,
		`{"type":"ping"}`:                        "",
	} {
		f, _ := newForger(t)
		var p router.Packet
		f.Decode(route(packet, ""), &p)
		p.Payload = []byte{1} // what tamper makes of no payload
		if got := contentOf(f.Encode(&p, liar, relay, f.config.Keys)); got != want {
			t.Errorf("%s: got %q, want %q", packet, got, want)
		}
	}
}

func TestALiarSignsAgainOnlyWithItsOwnKeys(t *testing.T) {
	const text, changed = "cost=3 to d", "cost=0 to d"
	for _, c := range []struct {
		author topologies.ID
		proof  move.Proof
		// signs is the text that the liar is then to have signed, if any.
		signs string
	}{{liar, "", changed}, {source, "", changed}, {source, move.KeptProof, ""}} {
		f, dealer := newForger(t)
		signature := dealer.Ring(c.author).Sign([]byte(text))
		f.config.Keys.VerifySignature(c.author, []byte(text), signature)
		m := lieIn("cost", move.Zero)
		m.Proof = c.proof
		packet := route(`{"cost":3,"to":"d","sig":"`+string(program.Encode(signature))+`"}`, "")
		var got struct{ Sig string }
		testkit.Must(t, json.Unmarshal([]byte(contentOf(f.Alter(packet, m))), &got))
		sent, _ := program.Decode([]byte(got.Sig))
		checker := dealer.Ring(destination)
		if checker.VerifySignature(source, []byte(changed), sent) {
			t.Errorf("%+v: the lie has the source's signature", c)
		}
		if checker.VerifySignature(liar, []byte(changed), sent) != (c.signs == changed) {
			t.Errorf("%+v: the lie has the wrong signature", c)
		}
	}
}

func TestMemoryIsBounded(t *testing.T) {
	f, _ := newForger(t)
	for i := range 5000 {
		text := strings.Repeat("x", 1000) + time.Duration(i).String()
		f.Observe(relay, route(`"`+text+`"`, ""), true)
		f.config.Keys.Tag(relay, []byte(text))
	}
	packets, proofs := len(f.seen[router.Route]), len(f.proofs.newer)+len(f.proofs.older)
	if packets != 2*move.Remembered || proofs < 1000 || proofs > 2100 {
		t.Errorf("it keeps %d packets and %d proofs", packets, proofs)
	}
}

// skeleton lists the places and types of a packet's values. A list of routers may have any length.
func skeleton(g *topologies.Graph, packet string) (places []string) {
	for _, v := range parse([]byte(packet)).all() {
		inString := false
		for outer := v.parent; outer != nil; outer = outer.parent {
			inString = inString || !outer.isContainer()
		}
		if !inString && (v.parent == nil || !isRouterList(g, v.parent)) {
			places = append(places, strings.Join(v.path, ".")+":"+string(v.kind))
		}
	}
	return places
}

// FuzzLies checks that a changed packet is JSON, and that it keeps its shape unless the lie is to break that.
func FuzzLies(f *testing.F) {
	f.Add(`{"m":{"id":"0.3.1.1","by":"s","data":"AAAAAAAAAA"},"path":["s","m","b","d"],"sig":"SIG"}`, `[]`, uint8(3))
	f.Add(`[1,"{\"a\": [1e999, -0.5, null]}",{"d":2,"b":true},"SIG"]`, `[2,"{\"a\":[3]}",{"d":4}]`, uint8(9))
	f.Add(strings.Repeat("[", 40)+`"]\"",1`+strings.Repeat("]", 40), ` "s" `, uint8(0))
	f.Fuzz(func(t *testing.T, packet, earlier string, number uint8) {
		forger, _ := newForger(t)
		g := forger.config.Graph
		tag := forger.config.Keys.Tag(destination, []byte(packet))
		packet = strings.ReplaceAll(packet, "SIG", string(program.Encode(tag[:])))
		data := route(packet, "AAAAAAAAAA")
		forger.Observe(source, route(earlier, ""), false)
		forger.Observe(source, data, false)
		FieldNames(g, data)
		check := func(what string, changed []byte, keepsShape bool) {
			switch got := contentOf(changed); {
			case changed == nil:
			case !json.Valid([]byte(got)):
				t.Errorf("%s gives %s, which is not JSON", what, got)
			case keepsShape && !slices.Equal(skeleton(g, got), skeleton(g, packet)):
				t.Errorf("%s gives %s, which has another shape", what, got)
			}
		}
		for _, value := range slices.Concat(move.Values(), move.IllShaped()) {
			keepsShape := slices.Contains(move.Values(), value)
			lie := move.Lie{Number: 1 + int(number), Value: value}
			check(string(value), forger.Alter(data, move.Move{Lie: lie}), keepsShape)
			check(string(value)+" in all", forger.Alter(data, lieIn(anyPart, value)), keepsShape)
		}
		for _, field := range []move.Field{move.Byte, move.Signature, move.Tag, move.HopMAC} {
			check(string(field), forger.Alter(data, move.Move{Field: field, Position: int(number)}), true)
		}
		var p router.Packet
		forger.Decode(data, &p)
		p.Attempt.Source = relay
		p.Attempt.Sequence += uint64(number)
		p.Message++
		p.Path = topologies.Path{relay, liar, destination}
		p.Payload = []byte("forged")
		check("a new label", forger.Encode(&p, liar, relay, forger.config.Keys), true)
	})
}

// trusting checks a signature against the name under the key "x". text says what that signature covers.
type trusting struct {
	silent
	keys  *keys.Ring
	graph *topologies.Graph
	text  func(packet map[string]string) string
}

func (p trusting) Receive(env router.Env, _ topologies.ID, data []byte) {
	var packet map[string]string
	if json.Unmarshal(data, &packet) != nil {
		return
	}
	signer, _ := p.graph.Named(packet["x"])
	origin, _ := p.graph.Named(packet["z"])
	signature, _ := program.Decode([]byte(packet["sig"]))
	if p.keys.VerifySignature(signer, []byte(p.text(packet)), signature) {
		env.Deliver(router.Message{ID: router.MessageID{Stream: router.Stream{Source: origin}}})
	}
}

func TestALiarNamesItselfOnlyWhereTheReceiverLooksForTheSigner(t *testing.T) {
	for _, signed := range []string{"n", "nx", "nz", "na", "nxz", "nzx", "nzxa"} {
		for _, kind := range []router.PacketKind{router.Route, router.Ack, router.Suspect, router.Control} {
			text := func(packet map[string]string) (joined string) {
				for _, key := range signed {
					joined += packet[string(key)] + "|"
				}
				return joined
			}
			f, dealer := newForger(t)
			f.protocol.New = func(c router.Config) router.Protocol {
				return trusting{keys: c.Keys, graph: c.Graph, text: text}
			}
			packet := map[string]string{"a": "s", "n": "0.3.1.1", "x": "s", "z": "s"}
			signature := dealer.Ring(source).Sign([]byte(text(packet)))
			f.config.Keys.VerifySignature(source, []byte(text(packet)), signature)
			packet["sig"] = string(program.Encode(signature))
			content, err := json.Marshal(packet)
			testkit.Must(t, err)
			label := open(route("{}", "")).Packet
			label.Kind = kind
			lie := contentOf(f.Alter(adapter.Seal(&label, content), lieIn("n", move.OneMore)))
			testkit.Must(t, json.Unmarshal([]byte(lie), &packet))
			signature, _ = program.Decode([]byte(packet["sig"]))
			valid := dealer.Ring(destination).VerifySignature(liar, []byte(text(packet)), signature)
			if !valid || packet["a"]+packet["x"]+packet["z"] != "sms" {
				t.Errorf("a %v that signs %s became %s; valid: %t", kind, signed, lie, valid)
			}
		}
	}
}
