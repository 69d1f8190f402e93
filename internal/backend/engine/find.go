// Package engine connects to a Docker engine, and has what the backends that use one share: labels, the image and cleaning up.
package engine

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/docker/docker/client"
	"github.com/docker/go-connections/tlsconfig"

	"byzlab/internal/backend/routerbin"
)

// An Engine is one that answers and runs Linux containers.
type Engine struct {
	*client.Client
	// Host is its address as the user knows it, and Version its own.
	Host, Version string
	Target        routerbin.Target
}

// An endpoint is a context's engine, as the Docker CLI stores it.
type endpoint struct {
	Host          string
	SkipTLSVerify bool
	tlsDir        string
}

// cliConfig is the Docker CLI's config.json.
type cliConfig struct {
	CurrentContext string                           `json:"currentContext"`
	Auths          map[string]struct{ Auth string } `json:"auths"`
}

func configDir() string {
	home, _ := os.UserHomeDir()
	return cmp.Or(os.Getenv("DOCKER_CONFIG"), filepath.Join(home, ".docker"))
}

func readConfig() (config cliConfig, err error) {
	path := filepath.Join(configDir(), "config.json")
	// Like the CLI, carry on without a file that cannot be read.
	if text, _ := os.ReadFile(path); len(text) > 0 {
		if err := json.Unmarshal(text, &config); err != nil {
			return config, fmt.Errorf("%s is broken: %w", path, err)
		}
	}
	return config, nil
}

// usual follows the Docker CLI: DOCKER_HOST, DOCKER_CONTEXT, the current context, the default socket.
// If that is not there, it takes the socket of a rootless engine or of Docker Desktop.
func usual() (endpoint, error) {
	if host := os.Getenv(client.EnvOverrideHost); host != "" {
		return endpoint{Host: host}, nil
	}
	config, err := readConfig()
	if err != nil {
		return endpoint{}, err
	}
	if name := cmp.Or(os.Getenv("DOCKER_CONTEXT"), config.CurrentContext, "default"); name != "default" {
		return ofContext(name)
	}
	return endpoint{Host: firstSocket(strings.TrimPrefix(client.DefaultDockerHost, "unix://"))}, nil
}

func firstSocket(standard string) string {
	home, _ := os.UserHomeDir()
	runtimeDir := cmp.Or(os.Getenv("XDG_RUNTIME_DIR"), fmt.Sprint("/run/user/", os.Getuid()))
	for _, path := range []string{standard, filepath.Join(runtimeDir, "docker.sock"), filepath.Join(home, ".docker", "run", "docker.sock")} {
		if _, err := os.Stat(path); err == nil {
			return "unix://" + path
		}
	}
	return "unix://" + standard
}

func ofContext(name string) (endpoint, error) {
	id := fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	text, err := os.ReadFile(filepath.Join(configDir(), "contexts", "meta", id, "meta.json"))
	if errors.Is(err, fs.ErrNotExist) {
		return endpoint{}, fmt.Errorf("there is no Docker context %q; see `docker context ls`", name)
	}
	var meta struct{ Endpoints struct{ Docker endpoint } }
	if err == nil {
		err = json.Unmarshal(text, &meta)
	}
	if err != nil {
		return endpoint{}, fmt.Errorf("the Docker context %q cannot be read: %w", name, err)
	}
	meta.Endpoints.Docker.tlsDir = filepath.Join(configDir(), "contexts", "tls", id, "docker")
	return meta.Endpoints.Docker, nil
}

func (e endpoint) options() ([]client.Opt, error) {
	options := []client.Opt{client.WithAPIVersionNegotiation(), client.WithVersionFromEnv()}
	if strings.HasPrefix(e.Host, "ssh://") {
		dial, err := overSSH(e.Host)
		return append(options, client.WithHost("http://docker.invalid"), client.WithDialContext(dial)), err
	}
	files := tlsconfig.Options{InsecureSkipVerify: e.SkipTLSVerify, ExclusiveRootPools: true}
	dir := e.tlsDir
	if verify := os.Getenv(client.EnvTLSVerify) != ""; dir == "" && strings.HasPrefix(e.Host, "tcp://") {
		if dir, files.InsecureSkipVerify = os.Getenv(client.EnvOverrideCertPath), false; verify {
			dir = cmp.Or(dir, configDir())
		} else if dir != "" {
			files.InsecureSkipVerify = true // as the Docker client does
		}
	}
	for name, field := range map[string]*string{"ca.pem": &files.CAFile, "cert.pem": &files.CertFile, "key.pem": &files.KeyFile} {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil && dir != "" {
			*field = filepath.Join(dir, name)
		}
	}
	if files.CAFile+files.CertFile != "" || e.SkipTLSVerify || (e.tlsDir == "" && dir != "") {
		config, err := tlsconfig.Client(files)
		if err != nil {
			return nil, err
		}
		options = append(options, client.WithHTTPClient(&http.Client{Transport: &http.Transport{TLSClientConfig: config}, CheckRedirect: client.CheckRedirect}))
	}
	return append(options, client.WithHost(e.Host)), nil
}

// Connect finds the engine that the Docker CLI would.
func Connect(ctx context.Context) (*Engine, error) {
	e, err := usual()
	if err != nil {
		return nil, err
	}
	return e.connect(ctx)
}

// ConnectTo takes an address, or the name of a context.
func ConnectTo(ctx context.Context, where string) (*Engine, error) {
	if strings.Contains(where, "://") {
		return endpoint{Host: where}.connect(ctx)
	}
	e, err := ofContext(where)
	if err != nil {
		return nil, err
	}
	return e.connect(ctx)
}

func (e endpoint) connect(ctx context.Context) (*Engine, error) {
	const answerTimeout = 10 * time.Second
	options, err := e.options()
	var c *client.Client
	if err == nil {
		c, err = client.NewClientWithOpts(options...)
	}
	if err != nil {
		return nil, fmt.Errorf("the Docker settings for %s are wrong: %w", e.Host, err)
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	version, err := c.ServerVersion(ctx)
	if err != nil {
		return nil, fmt.Errorf("no Docker engine answers: %w", err)
	}
	if version.Os != "linux" {
		return nil, fmt.Errorf("the Docker engine at %s runs %s containers, not Linux ones", e.Host, version.Os)
	}
	return &Engine{c, e.Host, version.Version, routerbin.Target{OS: version.Os, Arch: version.Arch}}, nil
}

// Local reports whether the engine is reached through a socket of this machine.
func (e *Engine) Local() bool { return strings.HasPrefix(e.Host, "unix://") }
