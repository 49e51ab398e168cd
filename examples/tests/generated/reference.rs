//! Runs an ensemble by the rules of `docs/execution.md`, in the plainest way: one system of equations, the solvers of
//! the textbook, every algebraic equation after every change, and every agent in every round.

use crate::ensemble::{Column, Ensemble, INITIAL, Kind, Mode, Name, Slot, Table, Term, Transition};

/// The places of the root's scalars among the values.
const GAIN: usize = 0;
const MASS: usize = 1;
const INPUT: usize = 2;
const TOKEN: usize = 3;
const POOL: usize = 4;

pub struct Reference<'a> {
    ensemble: &'a Ensemble,
    /// Of every variable, as hvm has them.
    pub names: Vec<String>,
    pub values: Vec<f64>,
    /// For each kind, the place of the first element of each slot.
    columns: Vec<Vec<usize>>,
    agents: Vec<Agent<'a>>,
    modes: Vec<ModeInstance<'a>>,
    /// The algebraic equations that are yet to be evaluated, by the place of their variable.
    pending: Vec<Option<(Site, &'a Term)>>,
    /// In half periods.
    now: u64,
    pub steps: usize,
}

struct Agent<'a> {
    kind: &'a Kind,
    kind_number: usize,
    member: usize,
    bias: f64,
    taps: Vec<usize>,
    top: usize,
    /// The value that the clock was last given, and the half periods for which it has run since.
    clock: (f64, u64),
}

struct ModeInstance<'a> {
    definition: &'a Mode,
    tuning: f64,
    local: usize,
    submodes: Vec<usize>,
    /// The number of the active submode, or else the history.
    current: Option<usize>,
    entered: u64,
    /// When each transition last fired.
    fired: Vec<Option<u64>>,
}

/// Where a term stands.
#[derive(Clone, Copy)]
struct Site {
    agent: usize,
    mode: usize,
}

impl<'a> Reference<'a> {
    /// Has the instant at time 0.
    pub fn start(ensemble: &'a Ensemble, gain: f64, mass: f64, input: f64) -> Reference<'a> {
        let mut run = Reference {
            ensemble,
            names: ["gain", "mass", "input", "token", "pool"].map(String::from).into(),
            values: vec![gain, mass, input, 0.0, INITIAL],
            columns: Vec::new(),
            agents: Vec::new(),
            modes: Vec::new(),
            pending: Vec::new(),
            now: 0,
            steps: 0,
        };
        (0..ensemble.kinds.len()).for_each(|kind| run.add_columns(kind));
        for (number, kind) in ensemble.kinds.iter().enumerate() {
            (0..kind.size).for_each(|member| run.add_agent(number, member));
        }
        for agent in 0..run.agents.len() {
            let site = Site { agent, mode: run.agents[agent].top };
            run.execute(site, &run.agents[agent].kind.init);
            run.enter(site);
        }
        run.instant();
        run
    }

    pub fn tick(&mut self, input: f64) {
        self.flow();
        self.values[INPUT] = input;
        self.instant();
    }

    /// The name of each top mode, with the path of its active submodes.
    pub fn active_modes(&self) -> impl Iterator<Item = (String, String)> {
        self.agents.iter().enumerate().map(|(number, agent)| {
            let submodes = self.active(number).into_iter().filter_map(|site| self.modes[site.mode].current);
            let path: Vec<_> = submodes.map(|submode| format!("m{submode}")).collect();
            (format!("{}[{}].top", agent.kind.name, agent.member), path.join("."))
        })
    }

    fn add_variable(&mut self, name: String, value: f64) {
        self.names.push(name);
        self.values.push(value);
    }

    fn add_columns(&mut self, number: usize) {
        let (kind, mut firsts) = (&self.ensemble.kinds[number], Vec::new());
        for slot in kind.slots() {
            firsts.push(self.values.len());
            let is_public = kind.public.contains(&slot);
            for member in 0..if is_public { kind.length() } else { kind.size } {
                let name = match is_public {
                    true => format!("{}[{member}]", self.ensemble.array(Column { kind: number, slot })),
                    false => format!("{}[{member}].{}", kind.name, kind.name_of(slot)),
                };
                self.add_variable(name, if slot == Slot::Count { 0.0 } else { INITIAL });
            }
        }
        self.columns.push(firsts);
    }

    fn add_agent(&mut self, kind_number: usize, member: usize) {
        let (kind, agent, top) = (&self.ensemble.kinds[kind_number], self.agents.len(), self.modes.len());
        self.agents.push(Agent { kind, kind_number, member, bias: 0.0, taps: Vec::new(), top, clock: (INITIAL, 0) });
        let site = Site { agent, mode: top };
        self.agents[agent].bias = self.evaluate(site, &kind.bias);
        for tap in &kind.taps {
            let index = self.evaluate(site, &tap.index) as usize;
            let place = self.element(tap.column, index);
            self.agents[agent].taps.push(place);
        }
        self.add_mode(agent, kind.modes.len() - 1, self.agents[agent].bias, &format!("{}[{member}].top", kind.name));
    }

    fn add_mode(&mut self, agent: usize, definition: usize, tuning: f64, path: &str) -> usize {
        let (definition, mode, local) =
            (&self.agents[agent].kind.modes[definition], self.modes.len(), self.values.len());
        if definition.has_local {
            self.add_variable(format!("{path}.local"), INITIAL);
        }
        let (submodes, fired) = (Vec::new(), vec![None; definition.transitions.len()]);
        self.modes.push(ModeInstance { definition, tuning, local, submodes, current: None, entered: 0, fired });
        for (number, (definition, argument)) in definition.submodes.iter().enumerate() {
            let tuning = self.evaluate(Site { agent, mode }, argument);
            let submode = self.add_mode(agent, *definition, tuning, &format!("{path}.m{number}"));
            self.modes[mode].submodes.push(submode);
        }
        mode
    }

    fn element(&self, Column { kind, slot }: Column, index: usize) -> usize {
        let Kind { states, algebraics, .. } = self.ensemble.kinds[kind];
        let number = match slot {
            Slot::State(state) => state,
            Slot::Algebraic(rank) => states + rank,
            Slot::Clock => states + algebraics,
            Slot::Held => states + algebraics + 1,
            Slot::Count => states + algebraics + 2,
        };
        self.columns[kind][number] + index
    }

    fn place(&self, site: Site, name: Name) -> usize {
        let agent = &self.agents[site.agent];
        match name {
            Name::Own(slot) => self.element(Column { kind: agent.kind_number, slot }, agent.member),
            Name::Near(tap) => agent.taps[tap],
            Name::Local => self.modes[site.mode].local,
            Name::Gain => GAIN,
            Name::Mass => MASS,
            Name::Input => INPUT,
            Name::Token => TOKEN,
            Name::Pool => POOL,
            Name::Tuning | Name::Bias | Name::Me | Name::Time => unreachable!("this is no variable"),
        }
    }

    fn seconds(&self, half_periods: u64) -> f64 {
        let (numerator, denominator) = self.ensemble.period;
        (half_periods * numerator) as f64 / (2 * denominator) as f64
    }

    fn evaluate(&mut self, site: Site, term: &Term) -> f64 {
        match term {
            Term::Real(real) => *real,
            Term::Int(int) => *int as f64,
            Term::Read(Name::Tuning) => self.modes[site.mode].tuning,
            Term::Read(Name::Bias) => self.agents[site.agent].bias,
            Term::Read(Name::Me) => self.agents[site.agent].member as f64,
            Term::Read(Name::Time) => self.seconds(self.now),
            Term::Read(name) => self.read(self.place(site, *name)),
            Term::Element(index) => {
                let index = self.evaluate(site, index) as usize;
                self.read(match self.agents[site.agent].kind.table {
                    Some(Table::Column(column)) => self.element(column, index),
                    _ => self.place(site, Name::Own(Slot::State(index))),
                })
            }
            Term::After(wait) => {
                let source = self.submode(site).expect("a transition has a source");
                f64::from(self.seconds(self.now - self.modes[source.mode].entered) >= *wait)
            }
            Term::Apply(operator, operands) => {
                let mut values = [0.0; 3];
                for number in 0..operands.len() {
                    values[number] = self.evaluate(site, &operands[number]);
                }
                operator.1(values)
            }
            Term::Trap(_) => unreachable!("the reference knows no faults"),
        }
    }

    fn read(&mut self, place: usize) -> f64 {
        if let Some((site, term)) = self.pending.get_mut(place).and_then(Option::take) {
            self.values[place] = self.evaluate(site, term);
        }
        self.values[place]
    }

    fn submode(&self, site: Site) -> Option<Site> {
        let mode = &self.modes[site.mode];
        mode.current.map(|current| Site { mode: mode.submodes[current], ..site })
    }

    /// An agent's active modes, from the top down.
    fn active(&self, agent: usize) -> Vec<Site> {
        std::iter::successors(Some(Site { agent, mode: self.agents[agent].top }), |&site| self.submode(site)).collect()
    }

    /// One list of equations of all active modes.
    fn active_equations(&self, list: fn(&Mode) -> &[(Name, Term)]) -> Vec<(Site, &'a (Name, Term))> {
        let mut equations = Vec::new();
        for (agent, Agent { top, .. }) in self.agents.iter().enumerate() {
            let mut next = Some(Site { agent, mode: *top });
            while let Some(site) = next {
                equations.extend(list(self.modes[site.mode].definition).iter().map(|equation| (site, equation)));
                next = self.submode(site);
            }
        }
        equations
    }

    /// Makes the algebraic equations hold.
    fn settle(&mut self) {
        let equations = self.active_equations(|mode| &mode.equations);
        self.pending.resize(self.values.len(), None);
        for &(site, (name, term)) in &equations {
            let place = self.place(site, *name);
            self.pending[place] = Some((site, term));
        }
        for (site, (name, _)) in equations {
            self.read(self.place(site, *name));
        }
    }

    fn flow(&mut self) {
        let (clocks, states): (Vec<_>, Vec<_>) = self
            .active_equations(|mode| &mode.rates)
            .into_iter()
            .partition(|(_, rate)| rate.0 == Name::Own(Slot::Clock));
        let places: Vec<_> = states.iter().map(|&(site, (name, _))| self.place(site, *name)).collect();
        let (h, start): (f64, Vec<_>) = (self.seconds(2), places.iter().map(|&place| self.values[place]).collect());
        let rates =
            |run: &mut Self| -> Vec<_> { states.iter().map(|&(site, rate)| run.evaluate(site, &rate.1)).collect() };
        let go = |run: &mut Self, half_periods: u64, step: f64, rates: &[f64]| {
            for (number, &place) in places.iter().enumerate() {
                run.values[place] = start[number] + step * rates[number];
            }
            run.now += half_periods;
            for &(site, (name, _)) in &clocks {
                run.agents[site.agent].clock.1 += half_periods;
                let ((base, running), place) = (run.agents[site.agent].clock, run.place(site, *name));
                run.values[place] = base + run.seconds(running);
            }
            run.settle();
        };
        let k1 = rates(self);
        if self.ensemble.is_euler {
            return go(self, 2, h, &k1);
        }
        go(self, 1, h / 2.0, &k1);
        let k2 = rates(self);
        go(self, 0, h / 2.0, &k2);
        let k3 = rates(self);
        go(self, 1, h, &k3);
        let k4 = rates(self);
        let sum: Vec<_> = (0..k1.len()).map(|i| k1[i] + 2.0 * k2[i] + 2.0 * k3[i] + k4[i]).collect();
        go(self, 0, h / 6.0, &sum);
    }

    fn instant(&mut self) {
        self.settle();
        loop {
            let before = self.steps;
            (0..self.agents.len()).for_each(|agent| self.take_turn(agent));
            if self.steps == before {
                return;
            }
        }
    }

    fn take_turn(&mut self, agent: usize) {
        for site in self.active(agent) {
            for (number, transition) in self.modes[site.mode].definition.transitions.iter().enumerate() {
                let mode = &self.modes[site.mode];
                let may_fire = mode.current == Some(transition.from) && mode.fired[number] != Some(self.now);
                if may_fire && self.evaluate(site, &transition.guard) != 0.0 {
                    self.modes[site.mode].fired[number] = Some(self.now);
                    return self.fire(site, transition);
                }
            }
        }
    }

    fn fire(&mut self, site: Site, transition: &Transition) {
        self.execute(site, &transition.action);
        self.modes[site.mode].current = Some(transition.to);
        let target = self.modes[site.mode].submodes[transition.to];
        if transition.is_fresh {
            self.reset(target);
        }
        self.enter(Site { mode: target, ..site });
        self.steps += 1;
        self.settle();
    }

    fn execute(&mut self, site: Site, statements: &[(Name, Term)]) {
        for (name, term) in statements {
            let (place, value) = (self.place(site, *name), self.evaluate(site, term));
            self.values[place] = value;
            if *name == Name::Own(Slot::Clock) {
                self.agents[site.agent].clock = (value, 0);
            }
        }
    }

    fn reset(&mut self, mode: usize) {
        let ModeInstance { definition, local, .. } = self.modes[mode];
        if definition.has_local {
            self.values[local] = INITIAL;
        }
        self.modes[mode].current = None;
        self.modes[mode].submodes.clone().into_iter().for_each(|submode| self.reset(submode));
    }

    fn enter(&mut self, site: Site) {
        let ModeInstance { definition, current, .. } = self.modes[site.mode];
        self.modes[site.mode].entered = self.now;
        if current.is_none() && !definition.submodes.is_empty() {
            let begins_last = definition.begins_last.as_ref().is_some_and(|guard| self.evaluate(site, guard) != 0.0);
            self.modes[site.mode].current = Some(if begins_last { definition.submodes.len() - 1 } else { 0 });
        }
        if let Some(submode) = self.submode(site) {
            self.enter(submode);
        }
    }
}
