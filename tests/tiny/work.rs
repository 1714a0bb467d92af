//! Work, counted in rounds of one word each.

use cyclecut::tiny::Heap;

use crate::support::{Buffer, Pair, pair, used};

const WORDS_PER_PAIR: usize = size_of::<Pair>() / size_of::<usize>();

fn count_rounds<T: ?Sized>(heap: &mut Heap<'_>, root: &T, words: usize) -> usize {
    heap.mark_start(&[root]);
    let rounds = (1..usize::MAX).find(|_| heap.mark_round_bounded(words));
    unsafe { heap.sweep() };
    rounds.unwrap()
}

#[test]
fn a_list_is_marked_in_linear_work_whichever_way_it_runs() {
    let orders: [fn(usize, usize) -> usize; 4] = [
        |index, _| index,
        |index, len| len - 1 - index,
        |index, len| if index % 2 == 0 { index } else { len - index },
        |index, len| index * 7919 % len,
    ];
    for len in if cfg!(miri) { [32, 64] } else { [256, 32768] } {
        for order in orders {
            // Items that wait while the marker follows the links overflow its stack.
            for (has_items, link_on_left) in [(false, true), (true, true), (true, false)] {
                let mut buffer = vec![0; len * 34];
                let mut heap = Heap::from_bytes(&mut buffer);
                let cells: Vec<_> = (0..len).map(|_| pair(&mut heap)).collect();
                let mut list = None;
                for cell in (0..len).map(|index| cells[order(index, len)]) {
                    cell.left.set(list.replace(cell));
                    cell.right.set(has_items.then(|| pair(&mut heap)));
                    if !link_on_left {
                        cell.left.swap(&cell.right);
                    }
                }
                let objects = used(&heap) / 16;
                let work = count_rounds(&mut heap, list.unwrap(), 1);
                assert_eq!(used(&heap) / 16, objects);
                let least = objects * WORDS_PER_PAIR;
                assert!(
                    (least..=least + objects).contains(&work),
                    "{work} for {objects}"
                );
            }
        }
    }
}

#[test]
fn a_bounded_round_stops_inside_a_large_object() {
    let mut buffer = Buffer::<16384>::new();
    let mut heap = buffer.heap();
    let array = heap.allocate_array::<usize>(1000).unwrap();
    for (words, rounds) in [(0, 1000), (1, 1000), (10, 100), (999, 2), (usize::MAX, 1)] {
        assert_eq!(count_rounds(&mut heap, array, words), rounds);
    }
}

#[test]
fn marking_ends_though_the_program_keeps_changing_a_large_object() {
    let mut buffer = Buffer::<16384>::new();
    let mut heap = buffer.heap();
    let array = heap.allocate_array::<usize>(1000).unwrap();
    heap.mark_start(&[array]);
    let last_round = (1..1000).find(|&round| {
        array[0] = round;
        heap.mark_check(array);
        heap.mark_round_bounded(10)
    });
    assert_eq!(last_round, Some(100));
}
