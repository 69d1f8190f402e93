package formats

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"byzlab/internal/base/input"
	"byzlab/internal/dev/testkit"
	"byzlab/topologies"
)

// sketch lists the links, and then the routers that have a label, a position or no link.
func sketch(g *topologies.Graph) string {
	var parts []string
	for _, l := range g.Links() {
		text := g.Name(l.A) + "~" + g.Name(l.B)
		for _, f := range linkFields(l) {
			if f.value != "4ms" || f.name != "delay" {
				text += " " + f.name + "=" + f.value
			}
		}
		parts = append(parts, text)
	}
	for id, r := range g.Routers() {
		text := r.Name
		for _, f := range routerFields(r) {
			text += " " + f.name + "=" + f.value
		}
		if text != r.Name || len(g.Neighbours(topologies.ID(id))) == 0 {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, "; ")
}

// A sample is a file, the sketch of its graph, and a part of the notes that reading it must give.
type sample struct {
	format           Format
	text, want, note string
}

var samples = []sample{
	{
		format: GraphML,
		text: `<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/>
<key id="latency" for="edge"><default>2</default></key>
<graph edgedefault="directed">
<edge source="n1" target="n0"><data key="latency">3</data></edge><edge source="n0" target="n1"/>
<node id="n0"><data key="d"><y:ShapeNode>
<y:Geometry x="1.5" y="-2"/><y:NodeLabel>Zürich<y:LabelModel/></y:NodeLabel>
</y:ShapeNode></data></node><node id="n1"/>
</graph></graphml>`,
		want: "n1~n0 delay=3ms back_delay=2ms; n0 label=Zürich x=1.5 y=-2",
		note: "times with no unit taken as milliseconds",
	},

	{GML, `Creator "a tool" # a comment
GRAPH [ directed 0 note "has ] and # in it"
  Node [ ID 007 label "Z&#252;rich [CH] R&copy" graphics [ x 1 y 2 Line [ point [ x 9 ] ] ] ]
  node [ id 1 pos 0.5 pos 0.25 ]
  edge [ source 007 target 1 weight 2.5 LinkSpeedRaw 1E7 LinkLabel "fast" ] ]`,
		"007~1 rate=10000000bps weight=2.5; 007 label=Zürich [CH] R&copy x=1 y=2; 1 x=0.5 y=0.25", ""},
	{
		format: GML,
		text: `graph [ node [ id 0 host_bandwidth_up "1 Mbit" host_bandwidth_down "1 Gbit" ]
node [ id 1 host_bandwidth_up "2 Mbit" host_bandwidth_down "1 Gbit" ]
edge [ source 0 target 0 latency "1 ms" ] edge [ source 0 target 1 latency "10 ms" jitter "0 ms" packet_loss 0.01 ] ]`,
		want: "0~1 delay=10ms loss=0.01 rate=1000000bps back_rate=2000000bps",
		note: "self loops dropped: 1",
	},

	{
		format: NodeLink,
		text: `{"links": [{"source": 1e3, "target": [0, 1], "Weight": 3, "more": {"delay": "x"}}],
			"nodes": [{"id": 1e3, "pos": [0.1, 0.2]}, {"id": [0, 1]}]}`,
		want: "1e3~(0, 1) weight=3; 1e3 x=0.1 y=0.2",
	},
	{
		format: NodeLink,
		text: `{"nodes": [{"id": 0, "name": "Null Island", "pos": [0, 0]}, {"id": 1, "pos": [1, 0]}],
			"edges": [{"source": 0, "target": 1, "dist": 111.2}]}`,
		want: "0~1 delay=0.556ms; 0 label=Null Island longitude=0 latitude=0; 1 longitude=1 latitude=0",
		note: "distances taken as kilometres",
	},
	{
		format: NodeLink,
		text: `{"nodes": [{"name": "a"}, {"name": "b"}],
			"links": [{"source": "a", "target": "b", "capacity": "high"}]}`,
		want: "0~1; 0 label=a; 1 label=b",
		note: "values of capacity that were not understood: 1",
	},
	{
		format: NodeLink,
		text:   `{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}`,
		want:   "b~a",
		note:   "places in their list",
	},

	{
		format: DOT,
		text: `# a comment
/* another */ STRICT DiGraph "net work" { node [label="\N"]; EDGE [delay="2 ms"]
  a:p1:n -> "New " + "York" -> 007 [capacity="1Gbps", cost=2]; "New York" -> a [delay="3ms" cost=2 capacity="1Gbps"]
  subgraph s { edge [loss="0.5%"]; x -> {y z y} }  x -> a
  a [label=<<b>Zürich</b>> pos="1,2!"]; "say \"no\"" }`,
		want: `a~New York delay=2ms rate=1000000000bps weight=2 back_delay=3ms; ` +
			`New York~007 delay=2ms rate=1000000000bps weight=2; ` +
			`x~y delay=2ms loss=0.005; x~z delay=2ms loss=0.005; x~a delay=2ms; a label=Zürich x=1 y=2; say "no"`,
		note: "pairs of opposite edges joined: 1",
	},

	{
		format: NodeLink,
		text: `{"nodes": [{"id": "NaN", "x": NaN, "y": 1}, {"id": 1}],
			"links": [{"source": "NaN", "target": 1, "weight": NaN, "capacity": Infinity}]}`,
		want: "NaN~1",
	},
	{EdgeList, "a,b,n/a\nb,c,2\n", "a~b; b~c weight=2", ""},
	{EdgeList, "a,b\nb,no\n", "a~b; b~no", ""},
	{EdgeList, "Site 1,Site 2\nSite 2,New York\n", "Site 1~Site 2; Site 2~New York", ""},
	{EdgeList, "# FromNodeId\tToNodeId\n007\t1e3\n", "007~1e3", ""},
	{
		format: EdgeList,
		text:   "a  b 2 # a comment\nb c\n\"New York\" a 0,5\n",
		want:   "a~b weight=2; b~c; New York~a weight=0.5",
		note:   "the third column taken as the weight",
	},
	{
		format: EdgeList,
		text: "Links from the lab to the core;;\n\n" +
			"TARGET;Source;Latency (ms);Loss %;Bandwidth;Owner\n" +
			"Zürich;a/b;1,500;0,5;10 Mbit/s;us\n" +
			";;;;;\n" +
			";alone\n",
		want: "a/b~Zürich delay=1.5ms loss=0.005 rate=10000000bps; alone",
		note: "taken as its title",
	},
	{EdgeList, "sep=;\nVon;Nach;Kosten\na;b;1\n", "a~b", "taken as a header, with the ends under Von, Nach"},
	{EdgeList, "left,right\n1,2\n2,3\n", "1~2; 2~3", ""},
	{EdgeList, "u v delay rate\na b 10 ms 10 Mbps\n", "a~b delay=10ms rate=10000000bps", ""},
	{EdgeList, "from,to\n\"Paris, FR\",'=1+1\n", "Paris, FR~=1+1", ""},
	{EdgeList, "0 1 {'weight': 3, 'delay': '2ms'}\n1 2 {}\n", "0~1 delay=2ms weight=3; 1~2", ""},
	{
		format: EdgeList,
		text:   "Perth,+Australia1 Perth,+Australia2 1.5\nPerth,+Australia2 Perth,+Australia1 2\n",
		want:   "Perth,+Australia1~Perth,+Australia2 weight=1.5",
		note:   "differ in cost",
	},
	{EdgeList, "Perth,+Australia1 Perth,+Australia2\n", "Perth,+Australia1~Perth,+Australia2", ""},
	{EdgeList, "# source: x|y\n1|2|-1|bgp\n2|3|0|mlp\n", "1~2; 2~3", "relationships"},
	{
		format: EdgeList,
		text: "1 @Perth,+Australia + bb (1) &1 -> <2> {-9} =core.example! r0\n" +
			"2 @Perth,+Australia (1) -> <1> =edge.example r1\n" +
			"-9 =other r2\n",
		want: "1~2; 1 label=core.example; 2 label=edge.example",
		note: "external routers dropped: 1",
	},

	{
		format: GraphML,
		text: `<graphml><graph><node id="box" yfiles.foldertype="group"><graph><node id="a"/></graph></node>
<node id="site" yfiles.foldertype="folder"/><edge source="a" target="site"/></graph></graphml>`,
		want: "a~site",
		note: "groups of nodes, which are no routers: 1",
	},
	{GML, `graph [ node [ id 0 isGroup 1 ] node [ id 1 gid 0 ] ]`, "1", "groups of nodes, which are no routers: 1"},
	{DOT, "graph { subgraph s { a } subgraph s { b } -- c }", "b~c; a", "subgraphs opened again"},
	{EdgeList, "node1,node2\nx,y\ny,z\n", "x~y; y~z", "taken as a header"},
	{EdgeList, "node1,node2\nnode3,node4\n", "node1~node2; node3~node4", ""},
	{EdgeList, "link_id,src_node,dst_node,link_delay [msec]\n1,x,y,3\n", "x~y delay=3ms", "columns ignored: link_id"},
	{
		format: EdgeList,
		text:   "Device A,Port A,Device B,Port B,Speed\nx,e1,y,e1,10G\ny,e2,z,e1,inf\n",
		want:   "x~y rate=10000000000bps; y~z",
		note:   "columns ignored: Port A, Port B",
	},
	{EdgeList, ",0,1\n0,x,y\n1,y,z\n", "x~y; y~z", "with the ends under 0, 1"},
	{EdgeList, "# a map\n# src dst delay\nx y 10\n", "x~y delay=10ms", "the comment above the table"},
	{EdgeList, "% u v w\nx y 10\n", "x~y weight=10", ""},
	{EdgeList, "3 2\n0 1 5\n1 2 6\n", "0~1 weight=5; 1~2 weight=6", "numbers of routers and of edges"},
	{EdgeList, "3 1\n0 1 5\n1 2 6\n", "3~1; 0~1 weight=5; 1~2 weight=6", ""},
	{
		format: DOT,
		text:   "graph { a, b:n -- c, d; a, d [label=x, x=1, y=2] }",
		want:   "a~c; a~d; b~c; b~d; a label=x x=1 y=2; d label=x x=1 y=2",
	},
	{DOT, "digraph { a -> b, c; b -> a }", "a~b; a~c", "opposite edges joined: 1"},
	{DOT, "graph { 1e3--10.0.0.1 [delay=1.5ms]; -1--.5 }", "1e3~10.0.0.1 delay=1.5ms; -1~.5", "taken whole"},
	{
		format: DOT,
		text:   `strict graph { a -- b [delay="1ms" cost=2]; edge [loss=1]; b -- a [cost=7]; a -- b [cost=9] }`,
		want:   "a~b delay=1ms weight=9",
		note:   "parallel edges merged: 2",
	},
	{
		format: NodeLink,
		text:   `{"nodes": [{"name": "1"}, {"name": "2"}, {"name": "0"}], "links": [{"source": "1", "target": "2"}]}`,
		want:   "0~1; 0 label=1; 1 label=2; 2 label=0",
		note:   "nodes' names",
	},
	{
		format: NodeLink,
		text: `{"nodes": [{"key": "a"}, {"key": "b"}],
			"edges": [{"source": "b", "target": "a", "attributes": {"delay": "9ms"}}]}`,
		want: "b~a delay=9ms",
	},
	{
		format: NodeLink,
		text: `{"nodes": [{"id": "a"}, {"id": "b"}],
			"links": [{"source": {"id": "a", "x": 1}, "target": {"id": "b"}}]}`,
		want: "a~b",
	},
	{
		format: NodeLink,
		text:   `{"nodes": [{"id": "a"}, {"id": "b"}], "wires": [{"source": "a", "target": "b"}]}`,
		want:   "a; b",
		note:   "nothing was found under links",
	},
	{
		format: GML,
		text:   `graph [ node [ id 0 bandwidthup 1 ] node [ id 1 bandwidthup 4 ] edge [ source 0 target 1 ] ]`,
		want:   "0~1 rate=8192bps back_rate=32768bps",
		note:   "KiB/s",
	},
	{Containerlab, `topology:
  nodes: {a: {}, b: {}, c: {}}
  links:
    - {endpoints: ["a:1", "b:1"], netem: [{delay: 7ms, loss: 2}, {rate: 64}]}
    - endpoints: [{node: b}, {node: c, netem: {delay: 9ms}}]
`, "a~b delay=7ms loss=0.02 back_delay=4ms back_loss=0 back_rate=64000bps; b~c back_delay=9ms", ""},

	{Containerlab, `name: ${NAME:=lab}
topology:
  nodes:
    007:
    no: {kind: linux, labels: {graph-posX: "1", graph-posY: "2"}}
    ${LAST:-c}: {image: "${IMAGE}"}
  links:
    - endpoints: [007:e1, "no:e1"]
      vars: {delay: 2ms}
    - {type: veth, endpoints: [{node: no, interface: e2}, {node: c, interface: e1}]}
    - endpoints: ["c:e2", "host:c-e2"]
    - {type: dummy, endpoint: {node: c, interface: d}}
`, "007~no delay=2ms; no~c; no x=1 y=2", "links skipped, as an end is no node (host, type: dummy): 2"},
}

func TestEachFormatIsRecognisedAndReadHoweverItIsSaved(t *testing.T) {
	for _, s := range samples {
		untidy := "\r\n" + strings.ReplaceAll(s.text, "\n", " \r\n\r\n")
		for _, c := range []struct {
			encoding encoding.Encoding
			text     string
		}{
			{unicode.UTF8, s.text},
			{unicode.UTF8BOM, untidy},
			{unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), untidy},
			{charmap.Windows1252, untidy},
		} {
			saved, err := c.encoding.NewEncoder().String(c.text)
			testkit.Must(t, err)
			got, err := ReadFile(testkit.File(t, "saved.txt", saved))
			if err != nil {
				t.Fatalf("%s\nin %v: %v", s.text, c.encoding, err)
			}
			graph := sketch(got.Graph)
			notes := strings.Join(got.Notes, "; ")
			if got.Format != s.format || graph != s.want || !strings.Contains(notes, s.note) {
				t.Errorf("%s\nin %v is %s: %s\nwant %s\nnotes: %s",
					s.text, c.encoding, got.Format, graph, s.want, notes)
				break
			}
		}
	}
}

func TestRocketfuelsLatenciesAreDelaysAndMayBeCompressed(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte("a b 7\n"))
	testkit.Must(t, errors.Join(err, w.Close()))
	got, err := ReadFile(testkit.File(t, "latencies.intra.gz", packed.String()))
	if err != nil || sketch(got.Graph) != "a~b delay=7ms" {
		t.Errorf("got %+v, %v", got, err)
	}
}

// mistakes are broken files, each with a part of the error that it must give.
var mistakes = []struct{ text, want string }{
	{" \n", "f:1: the file is empty"},
	{"graph [ node [ id 1 ]\n node [", "f:2: this [ is never closed"},
	{"graph [\nnode [ id \"1 ] ]", "f:2: this string has no closing quote"},
	{"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", `f:2: the edge ends at "2"`},
	{"graph [" + strings.Repeat(" a [", 200), "limit of 100 levels"},
	{"{\"nodes\": [{\"id\": 1},\n{\"id\": 1}]}", `f:2: node "1" is already declared on line 1`},
	{"{\"nodes\": [{\"id\": 1}],\n\"links\": [", "f:2: broken JSON"},
	{`{"nodes": [], "adjacency": []}`, "node_link_data"},
	{`{"graph": ` + strings.Repeat("[", 200), "limit of 100 levels"},
	{"graph {\na -- ;\n}", "f:2: broken DOT"},
	{
		"graph { a -- b [delay=soon] }",
		`f: delay: "soon" is not a duration; write it like 4ms or 1.5s (at the edge from "a" to "b")`,
	},
	{"graph " + strings.Repeat("{", 200), "limit of 100 levels"},
	{"<graphml>" + strings.Repeat("<a>", 200), "limit of 100 levels"},
	{"0 1 1 0\n1 0 0 1\n1 0 0 1\n0 1 1 0\n", "f:1: this is an adjacency matrix"},
	{",x,y,z\nx,1,2,3\ny,2,1,4\nz,3,4,1\n", "f:1: this is an adjacency matrix"},
	{"Id,Label,Floor\n1,x,3\n2,y,4\n", "f:1: the header does not name the two ends"},
	{"from,to,Rate (MB/s)\nx,y,10\n", `"10MB/s" is not a rate in bits`},
	{"graph { a,, b }", `f:1: broken DOT: did not expect "--" or ","`},
	{"graph { a -- b@c }", `f:1: broken DOT: did not expect "@"`},
	{`{"graph": {"nodes": [{"id": 1}]}}`, "in the outermost object"},
	{",b,1\nb,c,2\n", "f:1: the edge needs both"},
	{"a,b\nc\n", "f:2: an edge needs two routers"},
	{"source,delay,loss\na,1ms,0\n", "f:1: the header does not name the two ends"},
	{"from,to,cost\na,b,1\nTotal,,1\n", "f:3: the edge needs both"},
	{"a,b\nb,\"two\nlines\"\n", "f:2: a quote on this line is not closed"},
	{"a b\nb c\nc d e f\n", "f:3: this line has 4 values"},
	{"source,target,loss\na,b,5\n", "f:2: loss: \"5\" is not between 0 and 1"},
	{"source,target,delay\na,b,\"1,500ms\"\n", "could mark thousands or decimals"},
	{
		"Dear reader, this is no graph.\n" +
			"It is some prose that goes on.\n" +
			"It has several lines of different lengths, too.\n",
		"f:",
	},
	{"*Vertices 2\n1 \"a\"\n", "a Pajek file"},
	{"topology:\n  nodes:\n{{- range $i := seq 1 2 }}\n    n{{ $i }}:\n", "f:3: this is a template"},
	{"topology:\n  nodes: {a: }\n  links: [{endpoints: [a:1]}]", "f:3:12: a link needs two endpoints"},
}

func TestAMistakeIsNamedWithItsPlace(t *testing.T) {
	for _, m := range mistakes {
		_, err := Parse("f", []byte(m.text))
		if _, ours := errors.AsType[*input.Error](err); !ours || !strings.Contains(err.Error(), m.want) {
			t.Errorf("%.80s\ngot  %v\nwant %s", m.text, err, m.want)
		}
	}
}

func TestSubgraphsCannotMultiplyPastTheLimitOfLinks(t *testing.T) {
	var all strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&all, " n%d", i)
	}
	_, err := Parse("f", fmt.Appendf(nil, "graph { {%s} -- {%[1]s} }", &all))
	if err == nil || !strings.Contains(err.Error(), "limit of 4000000 links") {
		t.Errorf("got %v", err)
	}
}

func TestEveryPublicFileHasItsReferenceSizeAndConverts(t *testing.T) {
	if testkit.Data("") == "" {
		t.Skip(testkit.NoData)
	}
	counts, err := os.ReadFile(testkit.Data("counts.csv"))
	testkit.Must(t, err)
	rows, err := csv.NewReader(bytes.NewReader(counts)).ReadAll()
	testkit.Must(t, err)
	for i, row := range rows[1:] {
		imported, err := ReadFile(testkit.Data(row[0]))
		if err != nil {
			t.Error(err)
			continue
		}
		g := imported.Graph
		got := fmt.Sprint(len(g.Routers()), len(g.Links()), g.Components())
		if want := strings.Join(row[1:], " "); got != want {
			t.Errorf("%s: got %s, want %s", row[0], got, want)
		}
		if len(g.Links()) < 2000 {
			expectRoundTrip(t, g, Writable()[i%len(Writable())])
		}
	}
	if len(rows) < 2 {
		t.Error("counts.csv lists no file")
	}
}

// cannotHold is all that a format may lose.
var cannotHold = map[Format][]string{
	EdgeList: {"the routers' order", "labels", "coordinates"},
	NS:       {"coordinates", "jitter", "queues"},
}

func expectRoundTrip(t testkit.Failer, g *topologies.Graph, f Format) {
	t.Helper()
	text, lost, err := Write(g, f)
	testkit.Must(t, err)
	back, err := Parse("no-extension", text)
	testkit.Must(t, err)
	losesTooMuch := slices.ContainsFunc(lost, func(what string) bool { return !slices.Contains(cannotHold[f], what) })
	if losesTooMuch || back.Format != f || (cannotHold[f] == nil && !reflect.DeepEqual(back.Graph, g)) {
		t.Fatalf("%s loses %v of %s\n%.2000s", f, lost, sketch(g), text)
	}
}

func TestWhatIsWrittenReadsBackEqual(t *testing.T) {
	names := []string{
		"007", "1e3", "no", "New York", "Zürich", "a/b", strings.Repeat("x", 200),
		"=1+1", "'@a", "-1", "#1", `say "no"`, "a,b;c|d", "<a> & b", "$x [exit]",
		"node", "source", `a\b`, "{", "graph [", "../..",
	}
	drawWay := func(t *rapid.T) topologies.Way {
		return topologies.Way{
			Delay:  time.Duration(rapid.Int64Range(0, 1e10).Draw(t, "delay")),
			Jitter: rapid.SampledFrom([]time.Duration{0, 1500}).Draw(t, "jitter"),
			Loss:   rapid.SampledFrom([]float64{0, 0.005, 1.0 / 3}).Draw(t, "loss"),
			Rate:   rapid.SampledFrom([]float64{0, 9600, 1.5e10}).Draw(t, "rate"),
			Queue:  rapid.SampledFrom([]int{0, 7}).Draw(t, "queue"),
		}
	}
	testkit.Property(t, func(t *rapid.T) {
		var routers []topologies.Router
		var links []topologies.Link
		for i, name := range rapid.Permutation(names).Draw(t, "names")[:rapid.IntRange(1, 6).Draw(t, "routers")] {
			r := topologies.Router{Name: name, Label: rapid.SampledFrom(append(names, "")).Draw(t, "label")}
			if rapid.Bool().Draw(t, "placed") {
				r.Position = &topologies.Position{
					X:          rapid.Float64Range(-90, 90).Draw(t, "x"),
					Y:          0.1,
					Geographic: rapid.Bool().Draw(t, "geographic"),
				}
			}
			routers = append(routers, r)
			for j := range i {
				if rapid.Bool().Draw(t, "linked") {
					l := topologies.Link{
						A:    topologies.ID(i),
						B:    topologies.ID(j),
						Way:  drawWay(t),
						Cost: rapid.SampledFrom([]float64{1, 0, 2.5}).Draw(t, "cost"),
					}
					if rapid.Bool().Draw(t, "uneven") {
						l = l.With(l.Way, drawWay(t))
					}
					links = append(links, l)
				}
			}
		}
		g, err := topologies.New(routers, links)
		testkit.Must(t, err)
		for _, f := range Writable() {
			expectRoundTrip(t, g, f)
		}
	})
}

func TestANameThatAFormatWouldChangeIsRefused(t *testing.T) {
	g, err := topologies.New([]topologies.Router{{Name: "bell\a"}}, nil)
	testkit.Must(t, err)
	if _, _, err := Write(g, GraphML); err == nil || !strings.Contains(err.Error(), `the name "bell\a" would change`) {
		t.Errorf("got %v", err)
	}
}

// fuzz checks that an error has a place, and that whatever is read can be stored and read back.
func fuzz(f *testing.F, format Format) {
	f.Helper()
	for _, s := range samples {
		if s.format == format {
			f.Add([]byte(s.text))
		}
	}
	for _, m := range mistakes {
		if detect("f", []byte(m.text)).format == format {
			f.Add([]byte(m.text))
		}
	}
	c := codecs[slices.IndexFunc(codecs, func(c codec) bool { return c.format == format })]
	f.Fuzz(func(t *testing.T, saved []byte) {
		text, err := input.Decode("f", saved)
		detect("f", text) // only to see that it does not panic
		var imported Import
		if err == nil {
			imported, err = c.parse("f", text)
		}
		if _, ours := errors.AsType[*input.Error](err); err != nil && !ours {
			t.Fatalf("an error with no place: %v", err)
		}
		if err != nil {
			return
		}
		if _, lost, err := Write(imported.Graph, NodeLink); err != nil || len(lost) > 0 {
			t.Fatalf("%s loses %v, %v", sketch(imported.Graph), lost, err)
		}
	})
}

func FuzzGraphML(f *testing.F)      { fuzz(f, GraphML) }
func FuzzGML(f *testing.F)          { fuzz(f, GML) }
func FuzzNodeLink(f *testing.F)     { fuzz(f, NodeLink) }
func FuzzDOT(f *testing.F)          { fuzz(f, DOT) }
func FuzzEdgeList(f *testing.F)     { fuzz(f, EdgeList) }
func FuzzContainerlab(f *testing.F) { fuzz(f, Containerlab) }
