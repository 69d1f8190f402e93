package serve

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"path/filepath"

	"byzlab/internal/base/input"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/setting"
	"byzlab/topologies"
)

const configVersion = 1

// A Config places one router of an experiment on a real network.
type Config struct {
	Experiment *experiment.Experiment
	Router     topologies.ID
	Listen     netip.AddrPort
	Peers      map[topologies.ID]netip.AddrPort
}

// CheckByHand returns why an experiment cannot run without an orchestrator, or nil.
func CheckByHand(x *experiment.Experiment) error {
	for _, f := range x.Faults {
		if f.Tunnels() {
			return fmt.Errorf("%s needs the orchestrator's side channel; remove it, or use `orchestrator run`", f.Kind)
		}
	}
	if x.HasIP() {
		return errors.New("a router that carries IP needs a container of its own; use `orchestrator up`")
	}
	return nil
}

// Format returns the config as a file that finds its experiment at a relative path.
func (c Config) Format(experimentPath string) []byte {
	g := c.Experiment.Graph
	var out bytes.Buffer
	fmt.Fprintf(&out, "version: %d\nexperiment: %s\nrouter: %s\nlisten: \"%v\"\npeers:",
		configVersion, setting.Quote(experimentPath), setting.Quote(g.Name(c.Router)), c.Listen)
	if len(c.Peers) == 0 {
		out.WriteString(" {}")
	}
	for _, n := range g.Neighbours(c.Router) {
		fmt.Fprintf(&out, "\n  %s: \"%v\"", setting.Quote(g.Name(n.Router)), c.Peers[n.Router])
	}
	return append(out.Bytes(), '\n')
}

// ReadConfig reads a config, and the experiment that it names.
func ReadConfig(path string, catalog experiment.Catalog) (Config, error) {
	text, err := input.ReadText(path)
	if err != nil {
		return Config{}, err
	}
	root, err := yamldoc.Parse(path, text)
	if err != nil {
		return Config{}, err
	}
	yamldoc.Read(root.Get("version"), new(int), yamldoc.Version(configVersion))
	root.Keys("version", "experiment", "router", "listen", "peers")
	c := Config{Peers: map[topologies.ID]netip.AddrPort{}}
	yamldoc.Read(root.Get("experiment").Required(), &c.Experiment, func(name string) (*experiment.Experiment, error) {
		if !filepath.IsAbs(name) {
			name = filepath.Join(filepath.Dir(path), name)
		}
		file, err := expfile.Read(name, catalog)
		if err != nil {
			return nil, err
		}
		return file.Experiment, CheckByHand(file.Experiment)
	})
	if root.Err() != nil {
		return Config{}, root.Err()
	}
	yamldoc.Read(root.Get("router").Required(), &c.Router, c.findRouter)
	yamldoc.Read(root.Get("listen").Required(), &c.Listen, parseAddress)
	c.readPeers(root.Get("peers").Required())
	return c, root.Err()
}

func (c Config) findRouter(name string) (topologies.ID, error) {
	id, ok := c.Experiment.Graph.Named(name)
	if !ok {
		return 0, fmt.Errorf("the experiment has no router %q", name)
	}
	return id, nil
}

func parseAddress(text string) (netip.AddrPort, error) {
	address, err := netip.ParseAddrPort(text)
	if err != nil || address.Port() == 0 {
		return address, fmt.Errorf("%q is not an IP address and a port, like 127.0.0.1:7000", text)
	}
	return address, nil
}

func (c Config) readPeers(peers yamldoc.Node) {
	g := c.Experiment.Graph
	taken := map[netip.AddrPort]bool{c.Listen: true}
	for name, value := range peers.Pairs {
		var peer topologies.ID
		var address netip.AddrPort
		yamldoc.Read(name, &peer, c.findRouter)
		yamldoc.Read(value, &address, parseAddress)
		switch _, linked := g.LinkBetween(c.Router, peer); {
		case !linked:
			name.Failf("%q is no neighbour of %q; remove it", g.Name(peer), g.Name(c.Router))
		case taken[address]:
			value.Failf("%v is used twice; a router tells its neighbours apart by address", address)
		case address.Addr().Is4() != c.Listen.Addr().Is4():
			value.Failf("%v and listen must be both IPv4 or both IPv6", address)
		}
		c.Peers[peer] = address
		taken[address] = true
	}
	for _, n := range g.Neighbours(c.Router) {
		if _, given := c.Peers[n.Router]; !given {
			peers.Failf("the neighbour %q has no address; add it to peers", g.Name(n.Router))
		}
	}
}
