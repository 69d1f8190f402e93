package e2e_test

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync"
)

// A registry has just enough of the OCI distribution API for one image to be pushed and pulled.
type registry struct {
	mutex  sync.Mutex
	stored map[string][]byte // by digest, tag or upload
}

func (r *registry) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body) // the engine checks the digests
	r.mutex.Lock()
	defer r.mutex.Unlock()
	name := path.Base(request.URL.Path)
	// describe puts the digest of some content in the response, and returns it.
	describe := func(content []byte) string {
		digest := fmt.Sprintf("sha256:%x", sha256.Sum256(content))
		w.Header().Set("Docker-Content-Digest", digest)
		return digest
	}
	content, found := r.stored[name]
	switch {
	case request.Method == http.MethodPost:
		w.Header().Set("Location", request.URL.Path+rand.Text())
		w.WriteHeader(http.StatusAccepted)
	case request.Method == http.MethodPatch:
		r.stored[name] = append(content, body...)
		w.Header().Set("Location", request.URL.Path)
		w.Header().Set("Range", fmt.Sprint("0-", len(r.stored[name])-1))
		w.WriteHeader(http.StatusAccepted)
	case request.Method == http.MethodPut:
		if strings.Contains(request.URL.Path, "/uploads/") {
			body = append(content, body...)
		}
		digest := describe(body)
		r.stored[name] = body
		r.stored[digest] = body
		w.WriteHeader(http.StatusCreated)
	case found:
		describe(content)
		w.Header().Set("Content-Type", "application/vnd.docker.distribution.manifest.v2+json")
		w.Header().Set("Content-Length", strconv.Itoa(len(content)))
		_, _ = w.Write(content)
	case name != "v2":
		w.WriteHeader(http.StatusNotFound)
	}
}
