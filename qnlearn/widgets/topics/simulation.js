// The network's Markov chain, with each job's identity kept so that it can be drawn.

export const OUTSIDE = -1;

// A linear congruential generator (Numerical Recipes' constants), so that Restart replays a run.
function randomNumbers(seed) {
  let state = seed >>> 0;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (state + 0.5) / 2 ** 32;
  };
}

export class Simulation {
  constructor(stations, seed = 1) {
    this.stations = stations;
    this.random = randomNumbers(seed);
    this.queues = stations.map((station) => Array.from({ length: station.start }, () => ({})));
    this.areas = stations.map(() => 0);
    // The rate of each possible event: a service at each station, then an arrival at each.
    this.rates = [...this.areas, ...stations.map((station) => station.arrivals)];
    this.time = this.completions = this.lost = 0;
    this.marked = this.queues.flat()[0];
    this.schedule();
  }

  get jobs() {
    return this.queues.reduce((sum, queue) => sum + queue.length, 0);
  }

  average(i) {
    return this.time ? this.areas[i] / this.time : this.queues[i].length;
  }

  inService(i) {
    return Math.min(this.queues[i].length, this.stations[i].servers ?? Infinity);
  }

  // Run until the time `until`, or until there are `maxJobs`. Calls moved(job, from, to).
  advance(until, maxJobs = Infinity, moved = () => {}) {
    while (this.nextEvent <= until) {
      if (this.jobs >= maxJobs) return;
      this.wait(this.nextEvent);
      this.fire(moved);
      this.schedule();
    }
    this.wait(until);
  }

  wait(until) {
    this.queues.forEach((queue, i) => (this.areas[i] += queue.length * (until - this.time)));
    this.time = until;
  }

  schedule() {
    this.stations.forEach(({ rate, rates }, i) => {
      this.rates[i] = rates ? rates[this.queues[i].length] : rate * this.inService(i);
    });
    const total = this.rates.reduce((sum, rate) => sum + rate, 0);
    this.nextEvent = this.time - Math.log(this.random()) / total;
  }

  pick(weights) {
    let left = this.random() * weights.reduce((sum, weight) => sum + weight, 0);
    const index = weights.findIndex((weight) => (left -= weight) < 0);
    return index >= 0 ? index : weights.findIndex((weight) => weight > 0);
  }

  fire(moved) {
    const count = this.stations.length;
    const event = this.pick(this.rates);
    if (event >= count) {
      const to = event - count;
      if (this.queues[to].length >= (this.stations[to].capacity ?? Infinity)) return this.lost++;
      const job = {};
      this.marked ??= job;
      this.queues[to].push(job);
      return moved(job, OUTSIDE, to);
    }
    // Service has no memory, so each job in service is as likely as the others to be the one.
    const [job] = this.queues[event].splice(Math.floor(this.random() * this.inService(event)), 1);
    const choice = this.pick(this.stations[event].routing);
    const to = choice < count ? choice : OUTSIDE;
    this.completions++;
    if (to !== OUTSIDE) this.queues[to].push(job);
    moved(job, event, to);
    if (to === OUTSIDE && job === this.marked) this.marked = undefined;
  }
}
