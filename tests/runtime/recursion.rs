//! Deep stacks of frames.

use std::fmt::Display;

use cyclecut::runtime::*;

use crate::support::*;

/// Frames of `width` roots each, which count how often they are walked.
struct Stack {
    slots: Vec<Value>,
    width: usize,
    depth: usize,
    walked: usize,
}

impl RootProvider<Value> for Stack {
    fn enumerate_roots(&mut self, visit: &mut dyn FnMut(&dyn Display, &mut [Value])) {
        self.walked += self.depth;
        for frame in (0..self.depth).rev() {
            visit(
                &"a frame",
                &mut self.slots[frame * self.width..][..self.width],
            );
        }
    }
}

/// Goes `depth` calls down. Each makes garbage, so that nothing but the stack grows.
fn descend(heap: &mut Heap, depth: usize, width: usize) -> Stack {
    let slots = vec![Value::NULL; depth * width];
    let mut stack = Stack {
        slots,
        width,
        depth: 0,
        walked: 0,
    };
    while stack.depth < depth {
        stack.depth += 1;
        unsafe { heap.try_allocate(Shape::sized(&LEAF, 256), &mut stack) }.unwrap();
    }
    stack
}

#[test]
#[cfg_attr(miri, ignore = "needs megabytes of objects")]
fn each_frame_is_walked_a_few_times_at_any_depth() {
    for (depth, width) in [(50_000, 2), (500_000, 2), (500_000, 0)] {
        on_both(Options::new(), |heap, _| {
            let walked = descend(heap, depth, width).walked;
            assert!(walked <= 6 * depth, "{walked} walks of {depth} frames");
        });
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs megabytes of objects")]
fn memory_for_a_deep_stack_goes_back_when_it_has_returned() {
    on_both(Options::new(), |heap, _| unsafe {
        descend(heap, 200_000, 2);
        assert!(heap.stats().heap_bytes > 10 << 20);
        for _ in 0..200_000 {
            heap.try_allocate(Shape::sized(&LEAF, 256), &mut [])
                .unwrap();
        }
        assert!(heap.stats().heap_bytes < 6 << 20, "{:?}", heap.stats());
    });
}

#[test]
fn unwinding_drops_frames_that_no_longer_exist() {
    static ORIGIN: FrameOrigin = FrameOrigin::new(c"f", 1);
    on_both(Options::new(), |heap, _| unsafe {
        let mut stack = ShadowStack::new();
        let mut call = |stack: &mut ShadowStack, frame: *mut Frame<1>| {
            stack.push_frame(frame);
            (*frame).roots[0] = heap.try_allocate(Shape::of(&PAIR), stack).unwrap().into();
        };
        let mut outer = Frame::new(&ORIGIN);
        let outer = &raw mut outer;
        call(&mut stack, outer);
        panic_message(|| {
            call(&mut stack, &mut Frame::new(&ORIGIN));
            panic!("thrown");
        });
        stack.unwind_to(outer);
        heap.gc(&mut stack);
        assert_eq!(heap.stats().live_bytes, PAIR_BYTES);
    });
}
