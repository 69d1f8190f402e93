package engine

import (
	"archive/tar"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	cerrdefs "github.com/containerd/errdefs"
	"github.com/docker/docker/client"
	"github.com/docker/docker/pkg/jsonmessage"
	"github.com/opencontainers/go-digest"
	oci "github.com/opencontainers/image-spec/specs-go/v1"

	"byzlab/internal/backend"
	"byzlab/internal/backend/routerbin"
)

// Image returns the name of an image that holds the router and nothing else. It
// is named after its content, so runs share it and it is loaded only once.
func (e *Engine) Image(ctx context.Context, routerBinary string, progress backend.Progress) (string, error) {
	binary, err := routerbin.Find(ctx, routerBinary, e.Target, progress)
	if err != nil {
		return "", err
	}
	defer binary.Release()
	root, err := routerbin.Pack(ctx, map[string]string{routerbin.RouterPath: binary.Path})
	if err != nil {
		return "", fmt.Errorf("%w; %s", err, e.Target.Advice())
	}
	layer, err := archive(root.Files, nil)
	if err != nil {
		return "", err
	}
	name := imageName(layer)
	return name, e.ensure(ctx, name, progress, func() error { return e.load(ctx, name, layer, root.LibraryDirs) })
}

// ensure calls build, unless the engine has the image already.
func (e *Engine) ensure(ctx context.Context, name string, progress backend.Progress, build func() error) error {
	_, err := e.ImageInspect(ctx, name)
	if cerrdefs.IsNotFound(err) {
		progress.Note("loading the image " + name)
		err = build()
	}
	if err != nil {
		return fmt.Errorf("making the image %s: %w", name, err)
	}
	return nil
}

// load sends an archive as `docker save` writes it, so it needs no builder and no registry.
func (e *Engine) load(ctx context.Context, name string, layer []byte, libraryDirs []string) error {
	image := oci.Image{
		Created:  new(time.Unix(0, 0).UTC()),
		Platform: oci.Platform{OS: e.Target.OS, Architecture: e.Target.Arch},
		Config: oci.ImageConfig{
			Entrypoint: []string{routerbin.RouterPath},
			Labels:     map[string]string{imageLabel: "router"},
		},
		RootFS: oci.RootFS{Type: "layers", DiffIDs: []digest.Digest{digest.FromBytes(layer)}},
	}
	if len(libraryDirs) > 0 {
		image.Config.Env = []string{"LD_LIBRARY_PATH=" + strings.Join(libraryDirs, ":")}
	}
	config, configErr := json.Marshal(image)
	manifest, manifestErr := json.Marshal([]struct {
		Config           string
		RepoTags, Layers []string
	}{{"config.json", []string{name}, []string{"layer.tar"}}})
	saved, archiveErr := archive(map[string][]byte{
		"config.json":   config,
		"manifest.json": manifest,
		"layer.tar":     layer,
	}, nil)
	if err := errors.Join(configErr, manifestErr, archiveErr); err != nil {
		return err
	}
	response, err := e.ImageLoad(ctx, bytes.NewReader(saved), client.ImageLoadWithQuiet(true))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return jsonmessage.DisplayJSONMessagesStream(response.Body, io.Discard, 0, false, nil)
}

// archive returns a tar file of some files, symbolic links, and directories in which anyone may write.
// The same ones always give the same bytes, so that an image can be named by its hash.
func archive(files map[string][]byte, links map[string]string, openDirs ...string) ([]byte, error) {
	entries := map[string]*tar.Header{}
	for _, name := range openDirs {
		entries[name] = &tar.Header{Typeflag: tar.TypeDir, Mode: 0o1777}
	}
	for name, target := range links {
		entries[name] = &tar.Header{Typeflag: tar.TypeSymlink, Linkname: target}
	}
	for name, content := range files {
		entries[name] = &tar.Header{Typeflag: tar.TypeReg, Size: int64(len(content))}
		for dir := path.Dir(name); dir != "/" && dir != "."; dir = path.Dir(dir) {
			entries[dir] = &tar.Header{Typeflag: tar.TypeDir}
		}
	}
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		header := entries[name]
		header.Name = strings.TrimPrefix(name, "/")
		header.Mode = cmp.Or(header.Mode, 0o755)
		if err := w.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := w.Write(files[name]); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return out.Bytes(), err
}
