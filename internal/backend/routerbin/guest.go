package routerbin

import (
	"context"
	"path"
)

// guestDir has the router in an image that is there for a program. Nothing is mounted over it.
const guestDir = "/.byzlab"

// A Guest is a router that can be put into any file system, whatever libraries that has.
type Guest struct {
	Files map[string][]byte // by path
	// Entrypoint starts it.
	Entrypoint []string
}

// PackGuest returns a router that keeps to one directory. A dynamically linked one is started through its own loader.
func PackGuest(ctx context.Context, binary string) (Guest, error) {
	root, err := Pack(ctx, map[string]string{RouterPath: binary})
	if err != nil {
		return Guest{}, err
	}
	g := Guest{Files: map[string][]byte{}, Entrypoint: []string{guestDir + RouterPath}}
	for name, content := range root.Files {
		g.Files[path.Join(guestDir, path.Base(name))] = content
	}
	loader, err := loaderOf(root.Files[RouterPath])
	if loader != "" {
		loader = path.Join(guestDir, path.Base(loader))
		g.Entrypoint = []string{loader, "--library-path", guestDir, guestDir + RouterPath}
	}
	return g, err
}
