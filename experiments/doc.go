// Package experiments builds the campaigns that reproduce the papers' results into the orchestrator.
//
// The directory also holds the examples that the documentation refers to:
//
//	*.yaml       single experiments, for "orchestrator run"
//	campaigns/   searches and sweeps, for "orchestrator campaign"
//	labs/        standing labs
//	markets/     markets for OSMA
//	papers/      one directory of campaigns for each paper
//
// Only papers/ is embedded, as [Papers], so that an installed orchestrator can reproduce a paper without this
// directory. The other files are read from disk.
package experiments
