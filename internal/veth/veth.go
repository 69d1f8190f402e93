// Package veth joins two network namespaces with a veth pair. It has both sides
// of the Container Network Interface: the runtime's, through libcni, and the
// plugin's, which is this same program started again.
package veth

import (
	"context"
	"encoding/json"
	"errors"
	"net/netip"
	"os"
	"path/filepath"

	"github.com/containernetworking/cni/libcni"
	"github.com/containernetworking/cni/pkg/invoke"

	"byzlab/internal/owner"
)

const (
	pluginType = "byzlab-veth"
	cniVersion = "1.0.0"
	self       = "/proc/self/exe"
)

// An End is one interface of a pair.
type End struct {
	Namespace string       `json:"namespace"` // a path
	Interface string       `json:"interface"`
	Address   netip.Prefix `json:"address"`
}

// config is the plugin's network configuration. CNI's own arguments name the local namespace and interface.
type config struct {
	CNIVersion string       `json:"cniVersion"`
	Name       string       `json:"name"`
	Type       string       `json:"type"`
	Address    netip.Prefix `json:"address"`
	Peer       End          `json:"peer"`
}

// IsPluginCall reports whether libcni has started this program as its plugin.
func IsPluginCall() bool { return len(os.Args) == 1 && os.Getenv("CNI_COMMAND") != "" }

// Add makes a pair. local is in the given container.
func Add(ctx context.Context, container string, local, peer End) error {
	return call(container, local, peer, func(cni *libcni.CNIConfig, network *libcni.PluginConfig, runtime *libcni.RuntimeConf) error {
		_, err := cni.AddNetwork(ctx, network, runtime)
		return err
	})
}

// Delete removes a pair, if it is there.
func Delete(ctx context.Context, container string, local End) error {
	return call(container, local, End{}, func(cni *libcni.CNIConfig, network *libcni.PluginConfig, runtime *libcni.RuntimeConf) error {
		return cni.DelNetwork(ctx, network, runtime)
	})
}

func call(container string, local, peer End, do func(*libcni.CNIConfig, *libcni.PluginConfig, *libcni.RuntimeConf) error) error {
	text, err := json.Marshal(config{cniVersion, "byzlab", pluginType, local.Address, peer})
	if err != nil {
		return err
	}
	network, err := libcni.NetworkPluginConfFromBytes(text)
	if err != nil {
		return err
	}
	// libcni stores each result. A pair ends with its namespace, so nothing needs to be kept.
	cache, err := owner.TempDir("cni")
	if err != nil {
		return err
	}
	cni := libcni.NewCNIConfigWithCacheDir([]string{filepath.Dir(self)}, cache, selfExec{&invoke.DefaultExec{RawExec: &invoke.RawExec{}}})
	err = do(cni, network, &libcni.RuntimeConf{ContainerID: container, NetNS: local.Namespace, IfName: local.Interface})
	return errors.Join(err, os.RemoveAll(cache))
}

// selfExec finds the plugin in this program, even if its file has been replaced since it started.
type selfExec struct{ *invoke.DefaultExec }

func (selfExec) FindInPath(string, []string) (string, error) { return self, nil }
