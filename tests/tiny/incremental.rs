//! A program that runs between rounds.

use cyclecut::tiny::Heap;

use crate::support::{Buffer, Pair, assert_drawn, pair, used};

fn finish(heap: &mut Heap<'_>) {
    while !heap.mark_round() {}
    unsafe { heap.sweep() };
}

#[test]
fn each_round_moves_the_grey_on() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    let [a, b, _] = [(); 3].map(|()| pair(&mut heap));
    a.left.set(Some(b));
    heap.mark_start(&[a]);
    assert_drawn(&heap, "marking: grey[16] white[16] white[16] free[192]");
    assert!(!heap.mark_round());
    assert_drawn(&heap, "marking: black[16] grey[16] white[16] free[192]");
    assert!(heap.mark_round() && heap.mark_round() && heap.is_marking());
    assert_drawn(&heap, "marked: black[16] black[16] white[16] free[192]");
    unsafe { heap.sweep() };
    assert!(!heap.is_marking());
}

#[test]
fn a_store_behind_the_marker_is_seen_however_it_is_reported() {
    type Table<'heap> = [Option<&'heap Pair<'heap>>; 8];
    let reports: [fn(&mut Heap<'_>, &Table<'_>); 5] = [
        |heap, table| heap.mark_check(table),
        |heap, table| heap.mark_check(&table[7]),
        |heap, table| heap.mark_check(&table),
        |heap, table| heap.mark_check(table[0].unwrap()),
        |heap, table| heap.mark_check(&table.clone()),
    ];
    for report in reports {
        for words in [2, 100] {
            let mut buffer = Buffer::<256>::new();
            let mut heap = buffer.heap();
            let table = heap.allocate_object::<Table>().unwrap();
            let [child, grandchild, _] = [(); 3].map(|()| pair(&mut heap));
            child.left.set(Some(grandchild));
            heap.mark_start(&[table]);
            assert_eq!(heap.mark_round_bounded(words), words == 100);
            table[0] = Some(child);
            report(&mut heap, table);
            finish(&mut heap);
            assert_eq!(used(&heap), size_of::<Table>() + 32);
        }
    }
}

#[test]
fn a_memory_stands_for_its_bytes() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    let mut bytes = heap.allocate(size_of::<usize>()).unwrap();
    let child = heap.allocate(32).unwrap().as_ptr().addr();
    heap.mark(&[&*bytes]);
    bytes.copy_from_slice(&child.to_ne_bytes());
    heap.mark_check(&bytes);
    finish(&mut heap);
    assert_eq!(used(&heap), 48);
}

#[test]
fn what_is_allocated_after_the_last_round_survives_with_its_children() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    let old = pair(&mut heap);
    heap.mark::<()>(&[]);
    heap.allocate_value(old).unwrap();
    unsafe { heap.sweep() };
    assert_eq!(used(&heap), 32);
    unsafe { heap.gc::<()>(&[]) };
    assert_eq!(used(&heap), 0);
}

#[test]
fn a_retired_object_is_scanned_no_further() {
    for words_scanned in [None, Some(1)] {
        let mut buffer = Buffer::<256>::new();
        let mut heap = buffer.heap();
        let table = heap.allocate_array(16).unwrap();
        table[5] = Some(pair(&mut heap));
        heap.mark_start(&[table]);
        if let Some(words) = words_scanned {
            assert!(!heap.mark_round_bounded(words));
        }
        unsafe { heap.retire_object(table) };
        finish(&mut heap);
        assert_drawn(&heap, "idle: free[240]");
    }
}

#[test]
fn mark_check_does_nothing_between_collections() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    let object = pair(&mut heap);
    heap.mark_check(object);
    assert_drawn(&heap, "idle: white[16] free[224]");
}
