// Package reproduce compares what a paper claims with what campaigns measure.
//
// Each paper has a file here, such as gtsr.go, and its campaigns in experiments/papers. The paper's function runs the
// campaigns, draws the paper's figures, and states its claims. A claim is judged in four steps:
//
//	grid ──of──▶ sample ──mean──▶ Estimate ──rule──▶ Verdict
//
// A grid is a sweep that has been run. A sample has one metric's value for each repetition at one point of the grid.
// An Estimate sums up a sample, with its spread. A rule is the range in which the whole spread must lie to agree.
//
// Claims are written with four arguments after the figure: what the paper says, the quantity that stands for it, the
// estimate of that quantity, and the rule.
package reproduce
