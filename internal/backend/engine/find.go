// Package engine connects to a Docker engine.
// It also has what the backends that use an engine share: labels, the router's image and clean-up.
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

// An Engine is a Docker engine that has answered and runs Linux containers.
type Engine struct {
	*client.Client
	// Host is the engine's address as the user knows it. Version is the engine's release, not that of its API.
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

// defaultEndpoint looks where the Docker CLI does: DOCKER_HOST, DOCKER_CONTEXT, the current context, then a socket.
func defaultEndpoint() (endpoint, error) {
	if host := os.Getenv(client.EnvOverrideHost); host != "" {
		return endpoint{Host: host}, nil
	}
	config, err := readConfig()
	if err != nil {
		return endpoint{}, err
	}
	if name := cmp.Or(os.Getenv("DOCKER_CONTEXT"), config.CurrentContext, "default"); name != "default" {
		return contextEndpoint(name)
	}
	return endpoint{Host: firstSocket(strings.TrimPrefix(client.DefaultDockerHost, "unix://"))}, nil
}

// firstSocket returns the standard socket if it exists, or else that of a rootless engine or of Docker Desktop.
func firstSocket(standard string) string {
	home, _ := os.UserHomeDir()
	runtimeDir := cmp.Or(os.Getenv("XDG_RUNTIME_DIR"), fmt.Sprint("/run/user/", os.Getuid()))
	rootless := filepath.Join(runtimeDir, "docker.sock")
	desktop := filepath.Join(home, ".docker", "run", "docker.sock")
	for _, path := range []string{standard, rootless, desktop} {
		if _, err := os.Stat(path); err == nil {
			return "unix://" + path
		}
	}
	return "unix://" + standard
}

// contextEndpoint reads a Docker context from the CLI's files.
func contextEndpoint(name string) (endpoint, error) {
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
	if files, useTLS := e.tlsOptions(); useTLS {
		config, err := tlsconfig.Client(files)
		if err != nil {
			return nil, err
		}
		options = append(options, client.WithHTTPClient(&http.Client{
			Transport:     &http.Transport{TLSClientConfig: config},
			CheckRedirect: client.CheckRedirect,
		}))
	}
	return append(options, client.WithHost(e.Host)), nil
}

// tlsOptions finds the endpoint's certificates. A context has a directory for them.
// For a tcp:// address without a context, DOCKER_CERT_PATH and DOCKER_TLS_VERIFY decide.
func (e endpoint) tlsOptions() (files tlsconfig.Options, useTLS bool) {
	files = tlsconfig.Options{InsecureSkipVerify: e.SkipTLSVerify, ExclusiveRootPools: true}
	dir := e.tlsDir
	if dir == "" && strings.HasPrefix(e.Host, "tcp://") {
		verify := os.Getenv(client.EnvTLSVerify) != ""
		dir = os.Getenv(client.EnvOverrideCertPath)
		if verify {
			dir = cmp.Or(dir, configDir())
		}
		files.InsecureSkipVerify = !verify && dir != "" // as the Docker client does
	}
	existing := func(name string) string {
		path := filepath.Join(dir, name)
		if _, err := os.Stat(path); err != nil || dir == "" {
			return ""
		}
		return path
	}
	files.CAFile = existing("ca.pem")
	files.CertFile = existing("cert.pem")
	files.KeyFile = existing("key.pem")
	fromEnvironment := e.tlsDir == "" && dir != ""
	return files, files.CAFile != "" || files.CertFile != "" || e.SkipTLSVerify || fromEnvironment
}

// Connect connects to the engine that the Docker CLI would use.
func Connect(ctx context.Context) (*Engine, error) {
	e, err := defaultEndpoint()
	if err != nil {
		return nil, err
	}
	return e.connect(ctx)
}

// ConnectTo connects to the engine at an address, or to that of a named Docker context.
func ConnectTo(ctx context.Context, where string) (*Engine, error) {
	if strings.Contains(where, "://") {
		return endpoint{Host: where}.connect(ctx)
	}
	e, err := contextEndpoint(where)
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
	target := routerbin.Target{OS: version.Os, Arch: version.Arch}
	return &Engine{Client: c, Host: e.Host, Version: version.Version, Target: target}, nil
}

// Local reports whether the engine is reached through a socket of this machine.
func (e *Engine) Local() bool { return isSocket(e.Host) }

// Remote reports whether Connect would go to an engine that is not Local, and gives its address.
func Remote() (host string, isRemote bool) {
	e, err := defaultEndpoint()
	return e.Host, err == nil && !isSocket(e.Host)
}

func isSocket(host string) bool { return strings.HasPrefix(host, "unix://") }
