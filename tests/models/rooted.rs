//! The model of the rooted heap. Its only user code is the destructor of a plain field, which can
//! panic, allocate and collect, but has no way to reach garbage.

mod common;

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use cyclecut::rooted::{self as gc, Gc, GcCtx, GcVec, let_root};

use common::program::{Line, Pick, choose, decode};
use common::reach;
use common::traps::{Call, Traps};

const ROOTS: usize = 4;

#[derive(Clone, Copy, Debug)]
enum Step {
    New,
    /// A new node that refers to `from`, and to another made after a collection.
    Nest,
    Copy,
    Follow,
    SetNext,
    ClearNext,
    Push,
    Pop,
    Insert(Pick),
    Remove(Pick),
    Collect,
}

/// A step, the root that it changes, and the root that it reads.
type Op = (Step, usize, usize);

fn op([code, to, from, item]: [u8; 4]) -> Op {
    use Step::*;
    let (insert, remove) = (Insert(item.into()), Remove(item.into()));
    let steps = [
        New, Nest, Copy, Follow, SetNext, ClearNext, Push, Pop, insert, remove, Collect,
    ];
    let step = choose(code, &steps.map(|step| (1, step)));
    (step, usize::from(to) % ROOTS, usize::from(from) % ROOTS)
}

#[gc::object]
struct Node {
    id: Id,
    #[gc(ref)]
    next: Option<Gc<Node>>,
    #[gc(ref)]
    items: GcVec<Node>,
}

struct Id(usize, Rc<Model>);

impl Drop for Id {
    fn drop(&mut self) {
        let Self(id, model) = self;
        let check = || {
            let dropped = &mut model.vertices.borrow_mut()[*id].dropped;
            assert!(!std::mem::replace(dropped, true), "{id} was dropped twice");
        };
        model.traps.callback(Call::Drop, check, |_, collects| {
            let Some(context) = model.context.upgrade() else {
                return;
            };
            let gc = &*context.borrow();
            let_root!(in gc; litter = model.leaf());
            assert!(!collects || gc.collect() == 0, "a nested collection ran");
            assert!(litter.deref(gc).items.is_empty());
        });
    }
}

#[derive(Default)]
struct Vertex {
    next: Option<usize>,
    items: Vec<usize>,
    dropped: bool,
}

#[derive(Default)]
struct Model {
    context: Weak<RefCell<GcCtx>>,
    vertices: RefCell<Vec<Vertex>>,
    traps: Traps<Op>,
}

impl Model {
    fn add(self: &Rc<Self>) -> Id {
        let mut vertices = self.vertices.borrow_mut();
        vertices.push(Vertex::default());
        Id(vertices.len() - 1, self.clone())
    }

    fn leaf(self: &Rc<Self>) -> impl gc::Init<Gc<Node>> + use<> {
        let id = self.add();
        Node! { id, next: None, items: GcVec::new() }
    }

    fn edit<R>(&self, id: usize, change: impl FnOnce(&mut Vertex) -> R) -> R {
        change(&mut self.vertices.borrow_mut()[id])
    }

    fn population(&self) -> usize {
        self.vertices
            .borrow()
            .iter()
            .filter(|vertex| !vertex.dropped)
            .count()
    }

    /// Exactly what `roots` do not reach is freed, even if a destructor panics.
    fn collect(&self, gc: &GcCtx, roots: impl IntoIterator<Item = usize>) {
        let vertices = self.vertices.borrow();
        let reached = reach(vertices.len(), roots, |id| {
            vertices[id].next.iter().chain(&vertices[id].items).copied()
        });
        drop(vertices);
        let garbage = self.population() - reached.iter().filter(|&&reached| reached).count();
        let (freed, _) = self.traps.line(|| gc.collect());
        assert!(freed.is_none_or(|freed| freed == garbage));
        for (id, vertex) in self.vertices.borrow().iter().enumerate() {
            // What a destructor made waits for the next collection.
            assert_eq!(vertex.dropped, reached.get(id) == Some(&false), "node {id}");
        }
    }

    /// Checks every edge that can be reached from `node`.
    fn compare(&self, gc: &GcCtx, node: &Node) {
        let vertices = self.vertices.borrow();
        let (mut seen, mut pending) = (vec![false; vertices.len()], vec![node]);
        while let Some(node) = pending.pop() {
            let vertex = &vertices[node.id.0];
            assert_eq!(node.next.as_ref().map(|next| next.get().id.0), vertex.next);
            let items = node.items.iter().map(|item| item.id.0);
            assert!(items.eq(vertex.items.iter().copied()));
            let edges = node.next.iter().chain(node.items.as_slice());
            let targets = edges.map(|edge| edge.deref(gc));
            pending.extend(targets.filter(|node| !std::mem::replace(&mut seen[node.id.0], true)));
        }
    }
}

pub(crate) fn run(bytes: &[u8]) {
    let context = Rc::new(RefCell::new(GcCtx::new()));
    let model = Rc::new(Model {
        context: Rc::downgrade(&context),
        ..Model::default()
    });
    // Only editing borrows the context mutably, and that runs no destructor.
    let (read, write) = (|| context.borrow(), || context.borrow_mut());
    let_root!(in read(); mut a = model.leaf());
    let_root!(in read(); mut b = model.leaf());
    let_root!(in read(); mut c = model.leaf());
    let_root!(in read(); mut d = model.leaf());
    let (roots, mut ids) = ([&mut a, &mut b, &mut c, &mut d], [0, 1, 2, 3]);

    for line in decode(bytes, &[Call::Drop], op).1 {
        let (step, to, from) = match line {
            Line::Do(op) => op,
            Line::Arm(trap) => {
                model.traps.arm(trap);
                continue;
            }
        };
        let_root!(in read(); source = &*roots[from]);
        let (to_id, from_id, new_id) = (ids[to], ids[from], model.vertices.borrow().len());
        let items = model.edit(to_id, |vertex| vertex.items.len());
        match step {
            Step::New => {
                roots[to].set(model.leaf());
                ids[to] = new_id;
            }
            Step::Nest => {
                let id = model.add();
                let late = gc::from_fn(|out| {
                    model.collect(&read(), ids.into_iter().chain([new_id]));
                    let id = model.add();
                    model.edit(id.0, |late| late.next = Some(from_id));
                    model.edit(new_id, |new| {
                        (new.next, new.items) = (Some(id.0), vec![from_id])
                    });
                    out.init(Node! { id, next: Some(source), items: GcVec::new() })
                });
                roots[to].set(Node! { id, next: Some(late), items: [source] });
                ids[to] = new_id;
            }
            Step::Copy => {
                roots[to].set(source);
                ids[to] = from_id;
            }
            Step::Follow => {
                let next = model.edit(to_id, |vertex| vertex.next);
                let moved = roots[to].advance(&read(), |node| node.next.as_ref());
                assert_eq!(moved, next.is_some());
                ids[to] = next.unwrap_or(to_id);
            }
            Step::SetNext => {
                roots[to].edit(&mut write()).next.set(Some(source));
                model.edit(to_id, |vertex| vertex.next = Some(from_id));
            }
            Step::ClearNext => {
                roots[to].edit(&mut write()).next.clear();
                model.edit(to_id, |vertex| vertex.next = None);
            }
            Step::Push => {
                roots[to].edit(&mut write()).items.push(source);
                model.edit(to_id, |vertex| vertex.items.push(from_id));
            }
            Step::Pop => {
                let_root!(in read(); out);
                if let Some(last) = source.edit(&mut write()).items.pop(out) {
                    roots[to].set(last);
                }
                ids[to] = model
                    .edit(from_id, |vertex| vertex.items.pop())
                    .unwrap_or(to_id);
            }
            Step::Insert(place) => {
                let index = place.0 % (items + 1);
                roots[to].edit(&mut write()).items.insert(index, source);
                model.edit(to_id, |vertex| vertex.items.insert(index, from_id));
            }
            Step::Remove(item) => {
                if let Some(index) = item.among(items) {
                    roots[to].edit(&mut write()).items.remove(index);
                    model.edit(to_id, |vertex| vertex.items.remove(index));
                }
            }
            Step::Collect => model.collect(&read(), ids),
        }
        let gc = &*read();
        assert_eq!(gc.len(), model.population());
        assert_eq!(roots[to].deref(gc).id.0, ids[to]);
        model.compare(gc, roots[to].deref(gc));
    }
    model.traps.line(|| drop(context));
    assert_eq!(model.population(), 0);
}

#[test]
fn exactly_the_unreachable_is_freed() {
    common::property::check(400, 150, run);
}
