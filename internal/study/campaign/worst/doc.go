// Package worst searches for the attack that does the most harm to one metric of one experiment.
//
// The search runs in generations. Its caller asks for one with Search.Next, runs the attacks in any order, and hands
// their outcomes back with Search.Learn. A generation depends only on the seed and on the outcomes before it. So the
// number of workers changes nothing, and the outcomes in a journal are enough to resume.
//
// The first generation is the baseline, with no attack. Three stages follow:
//
//  1. Single faults that are always on, at the busiest places first.
//  2. Combinations: a harmful attack with a harmful single fault, or with a fault where its traffic went instead.
//  3. More of both, and also changes to the best attacks' kinds, places and settings, and attacks drawn at random.
//
// No attack is proposed twice.
package worst
