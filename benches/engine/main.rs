//! The engine in memory: `cargo bench --bench engine [-- FILTER...]`.
//!
//! A filter is part of a row's name, `SECTION/LOAD`. The sections are `throughput`, `compat`,
//! `rules`, `allocations` and `linear`.

mod parsers;
#[path = "../support/mod.rs"]
mod support;

use std::alloc::System;
use std::time::{Duration, Instant};

use ptyshim::Policy;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

use parsers::{Parser, Shim, Vte};
use support::Filter;
use support::loads::{self, Load};
use support::report::{Table, Target};
use support::turns::Rounds;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const POLICIES: [&str; 2] = ["default", "ssh"];
/// What a read from a PTY master gives under load.
const READ_SIZE: usize = 4096;
const ROUNDS: usize = 15;
const TURN: Duration = Duration::from_millis(40);

fn main() {
    if let Some(filter) = Filter::from_arguments() {
        throughput(&filter);
        compat(&filter);
        rules(&filter);
        allocations(&filter);
        linear(&filter);
    }
}

fn chosen(filter: &Filter, section: &str) -> impl Iterator<Item = &'static Load> {
    loads::ALL.iter().filter(move |load| filter.wants(section, load.name))
}

fn built_in(name: &str) -> Shim {
    Shim::new(Policy::load(name).expect("the policy is built in"))
}

/// In MB/s.
fn speeds(parsers: &mut [&mut dyn Parser], input: &[u8]) -> Rounds {
    Rounds::run(parsers, ROUNDS, |parser| {
        let start = Instant::now();
        let mut len = 0;
        while start.elapsed() < TURN {
            parser.feed(input, READ_SIZE);
            len += input.len();
        }
        len as f64 / 1e6 / start.elapsed().as_secs_f64()
    })
}

fn throughput(filter: &Filter) {
    let mut table = Table::new(
        "Throughput in 4 KiB reads, MB/s",
        ["vte", "default", "ssh", "default ÷ vte", "ssh ÷ vte"],
    );
    for load in chosen(filter, "throughput") {
        let [mut default, mut ssh] = POLICIES.map(built_in);
        let speeds = speeds(&mut [&mut Vte::default(), &mut default, &mut ssh], &load.bytes());
        let target = match load.name {
            "text" | "cjk" => Target::AtLeast(8.0),
            "htop" => Target::AtLeast(6.0),
            "titles" => Target::AtLeast(2.0),
            "image" => Target::None,
            _ => Target::AtLeast(5.0),
        };
        let mut cells = speeds.cells(0);
        cells.extend([1, 2].map(|ours| target.judge(speeds.ratio(ours, 0))));
        table.row(load.name, cells);
    }
}

fn compat(filter: &Filter) {
    const SETTINGS: [(&str, &str); 6] = [
        ("256", ""),
        ("16", "sgr.colours = 16"),
        ("8", "sgr.colours = 8"),
        ("none", "sgr.colours = 'none'"),
        ("256, from GBK", "text.app-encoding = 'gbk'"),
        ("256, to ASCII", "text.terminal-encoding = 'ascii'"),
    ];
    let mut table = Table::new("compat, by colours, MB/s", SETTINGS.map(|(name, _)| name));
    for load in loads::ALL.iter().chain([&loads::GBK]).filter(|it| filter.wants("compat", it.name))
    {
        let mut shims = SETTINGS.map(|(_, setting)| {
            Shim::new(Policy::parse(format!("extends = 'compat'\n{setting}")).expect("it is valid"))
        });
        let mut parsers = shims.each_mut().map(|shim| shim as &mut dyn Parser);
        table.row(load.name, speeds(&mut parsers, &load.bytes()).cells(0));
    }
}

/// `default` and `count` rules of several kinds, none of which matches anything in the loads.
fn with_rules(count: usize) -> Shim {
    let mut text = "extends = \"default\"\n".to_owned();
    for index in 0..count {
        let number = 5000 + index;
        let matcher = match index % 4 {
            0 => format!("match = {{ osc = {number} }}"),
            1 => format!("match = {{ mode = {number} }}"),
            2 => format!("match = \"title.set\"\ntext = '^host-{number}\\b'"),
            _ => format!("match = \"hyperlink\"\ntext = 'host-{number}\\.example'"),
        };
        text += &format!("[[rule]]\n{matcher}\naction = \"drop\"\n");
    }
    Shim::new(Policy::parse(&text).expect("the policy is valid"))
}

fn rules(filter: &Filter) {
    let mut table = Table::new(
        "Rules that do not match, MB/s",
        ["2 rules", "200 rules", "cost of 200 ÷ cost of 2"],
    );
    let is_ordinary = |load: &&Load| !matches!(load.name, "titles" | "image");
    for load in chosen(filter, "rules").filter(is_ordinary) {
        let speeds = speeds(&mut [&mut with_rules(2), &mut with_rules(200)], &load.bytes());
        let ratio = Target::AtMost(1.2).judge(speeds.ratio(0, 1));
        table.row(load.name, speeds.cells(0).into_iter().chain([ratio]));
    }
}

fn allocations(filter: &Filter) {
    let mut table = Table::new(
        "Allocations in a megabyte, once buffers have grown",
        ["sequences and controls", POLICIES[0], POLICIES[1]],
    );
    for load in chosen(filter, "allocations") {
        let input = load.bytes();
        let mut vte = Vte::default();
        vte.feed(&input, READ_SIZE);
        // The others hold titles or images, which are kept, thinned or dropped and do not just pass.
        let target = match load.name {
            "vim" | "htop" | "titles" | "image" => Target::None,
            _ => Target::AtMost(0.0),
        };
        let counts = POLICIES.map(|policy| {
            let mut shim = built_in(policy);
            (0..3).for_each(|_| shim.feed(&input, READ_SIZE));
            let region = Region::new(ALLOCATOR);
            shim.feed(&input, READ_SIZE);
            let change = region.change();
            target.judge((change.allocations + change.reallocations) as f64).replace(".00", "")
        });
        table.row(load.name, [vte.frames().to_string()].into_iter().chain(counts));
    }
}

fn linear(filter: &Filter) {
    let mut table = Table::new(
        "Fed a byte at a time, ns a byte",
        POLICIES.iter().flat_map(|policy| {
            ["short", "ten times as long", "long ÷ short"].map(|what| format!("{policy}, {what}"))
        }),
    );
    let mut row = |name: &str, short: &[u8], long: &[u8]| {
        let cells = POLICIES.iter().flat_map(|policy| {
            let costs = Rounds::run(&mut [short, long], 7, |input| {
                let mut shim = built_in(policy);
                let start = Instant::now();
                shim.feed(input, 1);
                start.elapsed().as_nanos() as f64 / input.len() as f64
            });
            // Quadratic time would give 10.
            costs.cells(0).into_iter().chain([Target::AtMost(1.5).judge(costs.ratio(1, 0))])
        });
        table.row(name, cells);
    };
    for load in chosen(filter, "linear") {
        let input = load.bytes();
        row(load.name, &input[..50_000], &input[..500_000]);
    }
    // A sequence that is held until it ends is where rescanning would show.
    for (name, open, filler, close) in
        [("long-title", "\x1b]2;", "t", "\x07"), ("long-csi", "\x1b[", "0", "m")]
    {
        if filter.wants("linear", name) {
            let [short, long] =
                [400, 4000].map(|len| format!("{open}{}{close}", filler.repeat(len)).repeat(100));
            row(name, short.as_bytes(), long.as_bytes());
        }
    }
}
