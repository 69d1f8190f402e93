// Package experiments holds the examples, and builds the papers' campaigns into the orchestrator.
package experiments

import "embed"

// Papers has a directory of campaign files for each paper, under papers.
//
//go:embed papers
var Papers embed.FS
