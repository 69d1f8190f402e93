package experiments

import "embed"

// Papers has a directory of campaign files for each paper, under papers.
//
//go:embed papers
var Papers embed.FS
