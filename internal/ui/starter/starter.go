// Package starter holds the Python library, and the files that `init --python` writes beside it.
package starter

import _ "embed"

// A File is one file of a starter.
type File struct {
	Name    string
	Content []byte
}

var (
	//go:embed python/protocol.py
	protocol []byte
	//go:embed python/byzlab.py
	library []byte
	//go:embed python/experiment.yaml
	experiment []byte
	//go:embed python/campaign.yaml
	campaign []byte
)

// Python returns a protocol in Python, the library that it imports, an experiment and a campaign.
func Python() []File {
	return []File{
		{"protocol.py", protocol},
		{"byzlab.py", library},
		{"experiment.yaml", experiment},
		{"campaign.yaml", campaign},
	}
}
