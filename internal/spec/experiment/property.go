package experiment

// A Property is something that a protocol promises.
type Property string

// The four properties that every run has a verdict on, and those of particular protocols.
const (
	Liveness  Property = "liveness"
	Safety    Property = "safety"
	Detection Property = "detection"
	Accuracy  Property = "accuracy"

	LoopFreedom  Property = "loop-freedom"
	Policy       Property = "policy"
	Interception Property = "interception"
	Cost         Property = "cost"
	Disjointness Property = "disjointness"
	Optimality   Property = "optimality"
	Rationality  Property = "rationality"
	Truthfulness Property = "truthfulness"
	Accounts     Property = "accounts"
	Pinning      Property = "pinning"
	Advertising  Property = "advertising"
)

// Properties lists the properties in the order in which they are reported.
func Properties() []Property {
	return []Property{
		Liveness, Safety, Detection, Accuracy, LoopFreedom, Policy, Interception, Cost, Disjointness,
		Optimality, Rationality, Truthfulness, Accounts, Pinning, Advertising,
	}
}

// A Verdict says whether a property held in a run.
type Verdict string

// The verdicts.
const (
	Held          Verdict = "held"
	Violated      Verdict = "violated"
	Inconclusive  Verdict = "inconclusive"
	NotApplicable Verdict = "not-applicable"
)
