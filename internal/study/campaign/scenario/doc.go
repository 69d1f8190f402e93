// Package scenario makes a campaign's experiments. There are three ways to choose them:
//
//   - A Search draws the network, the traffic and the faults at random.
//   - An Exhaustive lists every combination of a menu's actions on short paths.
//   - A Sweep repeats one experiment at each point of a grid of settings.
//
// A scenario depends only on the campaign and on its own number. Scenarios can therefore run in any order, on any
// number of workers, and any one of them can be made again later.
//
// In a Search, the order and the number of random draws decide what each number means. Adding, removing or moving a
// draw changes the scenarios of every seed.
package scenario
