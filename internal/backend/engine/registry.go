package engine

import (
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"strings"

	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/api/types/registry"
	"github.com/docker/docker/pkg/jsonmessage"
)

// Push sends a loaded image to a registry, or to a path in one. It returns the
// image's name there, and the credentials that the Docker CLI's config.json has for it.
func (e *Engine) Push(ctx context.Context, loaded, to string) (name, credentials string, err error) {
	name = strings.TrimSuffix(to, "/") + "/" + loaded
	config, err := readConfig()
	if err != nil {
		return "", "", err
	}
	host, _, _ := strings.Cut(to, "/")
	stored, _ := base64.StdEncoding.DecodeString(config.Auths[host].Auth)
	user, password, _ := strings.Cut(string(stored), ":")
	auth := registry.AuthConfig{Username: user, Password: password, ServerAddress: host}
	credentials, err = registry.EncodeAuthConfig(auth)
	if err == nil {
		err = e.ImageTag(ctx, loaded, name)
	}
	var pushing io.ReadCloser
	if err == nil {
		pushing, err = e.ImagePush(ctx, name, image.PushOptions{RegistryAuth: credentials})
	}
	if err == nil {
		defer pushing.Close()
		err = jsonmessage.DisplayJSONMessagesStream(pushing, io.Discard, 0, false, nil)
	}
	if err != nil {
		return "", "", fmt.Errorf("pushing %s: %w", name, err)
	}
	return name, credentials, nil
}
