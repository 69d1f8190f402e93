// Package irpr implements IRPR from Yuan and Chen, "A Routing Algorithm with Path Randomization for Enhanced
// Security and Balanced Energy Consumption", and the DPRRS that it improves on.
//
// Each packet takes one of k disjoint paths, at random, so an attacker on one link sees about 1/k of the traffic.
// The protocols detect nothing and resend nothing.
//
// They differ in how they find the paths. [DPRRS] takes the shortest path, removes its links and repeats. That first
// path can block all others, even where two disjoint paths exist. [IRPR] takes the best pair at a time, by
// Suurballe's algorithm. [Optimal] is not in the paper: it finds all k together, and shows how near the others come.
//
// A [Search] finds paths without running any router. BR and OSMA use it too. [Protocols] returns the routers. In
// these, the source picks the whole path, unless [router.Paths] has PerHop set. Every router then draws a next hop
// from its own paths, as in the paper, and packets can loop.
package irpr
