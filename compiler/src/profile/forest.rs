//! The loop nesting forest of a graph, in almost linear time and without recursion.
//!
//! A loop is a set of nodes that can all reach one another. Its *header* is the one that a
//! depth-first search meets first, and its inner loops are the loops that are left without the
//! header. A loop may be entered at other nodes too.
//!
//! This is Havlak's forest. Headers are taken from the last found to the first, and each absorbs
//! what reaches it from its own subtree of the search. An edge is held back until the turn of the
//! nearest ancestor that its ends share, so that it is followed only once.

/// No node, edge or loop.
const NONE: u32 = u32::MAX;

/// The loops of a graph. A loop's number is greater than its parent's.
pub(super) struct Forest {
    /// Each loop's header.
    pub headers: Vec<u32>,
    /// The loop around each loop.
    pub parents: Vec<Option<u32>>,
    /// For each node, the innermost loop that holds it.
    pub node_loops: Vec<Option<u32>>,
    /// For each edge, the innermost loop that holds both of its ends.
    pub edge_loops: Vec<Option<u32>>,
}

impl Forest {
    /// Finds the loops that can be reached from `roots`. Each edge is its source and its target.
    pub fn new(nodes: usize, edges: &[(u32, u32)], roots: &[u32]) -> Self {
        let (order, mut held_back) = search(nodes, edges, roots);
        let mut absorbed = Absorbed(vec![NONE; nodes]);
        let mut incoming = EdgeLists::new(nodes, edges.len());
        // Until the loops are numbered, these name a loop by its header.
        let mut around = vec![NONE; nodes];
        let mut edge_headers = vec![NONE; edges.len()];
        let (mut headers, mut body) = (Vec::new(), Vec::new());
        for &header in order.iter().rev() {
            while let Some(edge) = held_back.pop(header) {
                incoming.push(absorbed.outermost(edges[edge as usize].1), edge);
            }
            body.push(header);
            while let Some(member) = body.pop() {
                while let Some(edge) = incoming.pop(member) {
                    if headers.last() != Some(&header) {
                        headers.push(header);
                    }
                    edge_headers[edge as usize] = header;
                    let source = absorbed.outermost(edges[edge as usize].0);
                    if source != header {
                        absorbed.0[source as usize] = header;
                        around[source as usize] = header;
                        body.push(source);
                    }
                }
            }
        }

        headers.reverse();
        let mut numbers = absorbed.0;
        numbers.fill(NONE);
        (0..).zip(&headers).for_each(|(number, &header)| numbers[header as usize] = number);
        let headed_by = |node: u32| numbers.get(node as usize).copied().filter(|&n| n != NONE);
        let innermost = |(node, &around)| headed_by(node).or(headed_by(around));
        Self {
            parents: headers.iter().map(|&header| headed_by(around[header as usize])).collect(),
            node_loops: (0..).zip(&around).map(innermost).collect(),
            edge_loops: edge_headers.into_iter().map(headed_by).collect(),
            headers,
        }
    }

    /// The loop that `node` is the header of.
    pub fn headed_by(&self, node: u32) -> Option<u32> {
        self.node_loops[node as usize].filter(|&found| self.headers[found as usize] == node)
    }
}

/// Searches depth first. Returns the nodes in the order in which they were met, and for each node
/// the edges whose ends have it as their nearest common ancestor.
fn search(nodes: usize, edges: &[(u32, u32)], roots: &[u32]) -> (Vec<u32>, EdgeLists) {
    let mut outgoing = EdgeLists::new(nodes, edges.len());
    for (edge, &(source, _)) in edges.iter().enumerate().rev() {
        outgoing.push(source, edge as u32);
    }
    let mut by_ancestor = EdgeLists::new(nodes, edges.len());
    let mut ranks = vec![NONE; nodes];
    let (mut order, mut path) = (Vec::with_capacity(nodes), Vec::new());
    for &root in roots {
        let mut met = Some(root).filter(|&root| ranks[root as usize] == NONE);
        loop {
            if let Some(node) = met.take() {
                ranks[node as usize] = order.len() as u32;
                order.push(node);
                path.push(node);
            }
            let Some(&node) = path.last() else { break };
            let Some(edge) = outgoing.pop(node) else {
                path.pop();
                continue;
            };
            let target = edges[edge as usize].1;
            let rank = ranks[target as usize];
            if rank == NONE {
                by_ancestor.push(node, edge);
                met = Some(target);
            } else {
                // An edge into the tree of an earlier root has no ancestor, and is in no loop.
                let shared = path.partition_point(|&above| ranks[above as usize] <= rank);
                if let Some(&ancestor) = path[..shared].last() {
                    by_ancestor.push(ancestor, edge);
                }
            }
        }
    }
    (order, by_ancestor)
}

/// A stack of edges for each node, linked through two arrays. An edge is on at most one.
struct EdgeLists {
    tops: Vec<u32>,
    below: Vec<u32>,
}

impl EdgeLists {
    fn new(nodes: usize, edges: usize) -> Self {
        Self { tops: vec![NONE; nodes], below: vec![NONE; edges] }
    }

    fn push(&mut self, node: u32, edge: u32) {
        self.below[edge as usize] = std::mem::replace(&mut self.tops[node as usize], edge);
    }

    fn pop(&mut self, node: u32) -> Option<u32> {
        let edge = self.tops[node as usize];
        self.tops[node as usize] = *self.below.get(edge as usize)?;
        Some(edge)
    }
}

/// A union-find structure: for each node, a header that has absorbed it.
struct Absorbed(Vec<u32>);

impl Absorbed {
    /// The header of the outermost loop found so far that holds `node`, or else the node itself.
    fn outermost(&mut self, mut node: u32) -> u32 {
        let mut root = node;
        while self.0[root as usize] != NONE {
            root = self.0[root as usize];
        }
        while node != root {
            node = std::mem::replace(&mut self.0[node as usize], root);
        }
        root
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each loop's header, and its nodes as a bit set.
    fn loops_of(forest: &Forest) -> Vec<(u32, u32)> {
        let mut loops: Vec<_> = forest.headers.iter().map(|&header| (header, 0)).collect();
        for (node, &innermost) in forest.node_loops.iter().enumerate() {
            for found in std::iter::successors(innermost, |&inner| forest.parents[inner as usize]) {
                loops[found as usize].1 |= 1 << node;
            }
        }
        loops
    }

    /// The definition: a node heads what it reaches and is reached by, among the nodes met later.
    fn loops_by_definition(edges: &[(u32, u32)], order: &[u32]) -> Vec<(u32, u32)> {
        let closure = |start: u32, allowed: u32, forwards: bool| {
            let mut reached = 0;
            for &(from, to) in edges.iter().cycle().take(edges.len() * order.len()) {
                let (from, to) = if forwards { (from, to) } else { (to, from) };
                reached |= (((reached | 1 << start) >> from & 1) << to) & allowed;
            }
            reached
        };
        let loops = order.iter().enumerate().map(|(rank, &node)| {
            let later = order[rank..].iter().fold(0, |set, node| set | 1 << node);
            (node, closure(node, later, true) & closure(node, later, false))
        });
        loops.filter(|&(_, body)| body != 0).collect()
    }

    #[test]
    fn random_graphs_have_the_loops_of_the_definition() {
        let mut random = fastrand::Rng::with_seed(6);
        let mut nested = 0;
        for _ in 0..3000 {
            let nodes = random.u32(2..12);
            let edges: Vec<_> = (0..random.u32(..nodes * 3))
                .map(|_| (random.u32(..nodes), random.u32(..nodes)))
                .collect();
            let forest = Forest::new(nodes as usize, &edges, &[0, 1]);
            let loops = loops_of(&forest);
            let order = search(nodes as usize, &edges, &[0, 1]).0;
            assert_eq!(loops, loops_by_definition(&edges, &order), "{edges:?}");
            for (&(from, to), &found) in edges.iter().zip(&forest.edge_loops) {
                let ends = 1 << from | 1 << to;
                let innermost = loops.iter().rposition(|&(_, body)| body & ends == ends);
                assert_eq!(found, innermost.map(|found| found as u32), "{edges:?}");
            }
            nested += forest.parents.iter().flatten().count();
        }
        assert!(nested > 1000, "only {nested} loops were nested");
    }

    #[test]
    fn a_deep_nest_with_many_side_entries_needs_no_recursion() {
        let depth = 100_000;
        let chain = (0..depth).map(|node| (node, node + 1));
        let back = (1..depth).map(|node| (depth, node));
        let side_entries = (0..depth).map(|_| (0, depth));
        let edges: Vec<_> = chain.chain(back).chain(side_entries).collect();
        let forest = Forest::new(depth as usize + 1, &edges, &[0]);
        assert!(forest.headers.iter().copied().eq(1..depth));
        assert!(forest.parents[1..].iter().copied().eq((0..depth - 2).map(Some)));
    }
}
