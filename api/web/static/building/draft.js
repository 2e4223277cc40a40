// The draft as this tab knows it. An edit shows at once, is saved in order, and is followed by its figures.
import { copy, same } from "./json.js";

const RETRY_MS = 2000;
const collator = new Intl.Collator(undefined, { numeric: true });

class Unreachable extends Error {}

export class Draft {
  figures = null; // of just what is shown, or null while they are awaited
  lastFigures = { problems: [] };
  notice = "";
  offline = ""; // why nothing can be saved just now
  epoch = 0; // rises when the items are replaced, as by undo
  tried = {};
  #queue = [];
  #working = null;
  #asking = false;
  #stamp = 0;

  constructor(address, subject, onChange) {
    Object.assign(this, { address, subject, onChange });
  }

  get = (kind, name) => this.items[kind][name]?.body ?? undefined;
  names = (kind) =>
    Object.keys(this.items[kind])
      .filter((name) => this.get(kind, name))
      .sort(collator.compare);
  own = (kind) => this.names(kind).filter((name) => !name.includes("/"));
  isNew = (kind, name) => this.items[kind][name]?.etag === "";
  isTaken = (kinds, name) =>
    kinds.some((kind) => name in this.items[kind] && (this.get(kind, name) || !this.isNew(kind, name)));
  caption = (kind, name) => [name, this.get(kind, name)?.label].filter(Boolean).join(": ");
  options = (kind) => this.names(kind).map((name) => [name, this.caption(kind, name)]);

  get unsaved() {
    return this.#queue.length > 0;
  }

  problems(kind, name, ...path) {
    const within = (problem) => path.every((step, i) => problem.path[i] === step);
    return this.lastFigures.problems.filter((p) => p.kind === kind && p.name === name && !p.warning && within(p));
  }

  async open() {
    this.#adopt(await this.#request("state"));
  }

  // `work` gets take(kind, name), which gives a body to change, and set(kind, name, body or null).
  // It may raise a RangeError, which is shown, and then nothing changes.
  change(step, work, topic = "") {
    if (this.#queue.some(({ action }) => action !== "edit"))
      return void this.#working.then(() => this.change(step, work, topic));
    const touched = new Map();
    const set = (kind, name, body) => {
      if (name.includes("/")) throw new RangeError(`${name} belongs to another project. Edit it there.`);
      const before = this.get(kind, name) ?? null;
      touched.set(`${kind}/${name}`, {
        kind,
        name,
        before,
        body: copy(body),
        etag: this.items[kind][name]?.etag ?? "",
      });
      return touched.get(`${kind}/${name}`).body;
    };
    const get = (kind, name) =>
      touched.has(`${kind}/${name}`) ? touched.get(`${kind}/${name}`).body : this.get(kind, name);
    const take = (kind, name) => {
      // An edit that waited for the model to be renamed still has its old name.
      if (!get(kind, name) && kind === this.subject.kind && this.formerNames.includes(name)) name = this.subject.name;
      if (!get(kind, name)) throw new RangeError(`There is no ${kind} “${name}”.`);
      return touched.get(`${kind}/${name}`)?.body ?? set(kind, name, this.get(kind, name));
    };
    try {
      work({ get, take, set });
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      return this.tell(error.message);
    }
    const changes = [...touched.values()].filter(({ before, body }) => !same(before, body));
    if (!changes.length) return this.onChange();
    for (const change of changes) change.body = copy(change.body);
    this.#apply(changes);
    this.#send({ action: "edit", changes, step, topic });
  }

  undo = () => this.#send({ action: "undo" });
  redo = () => this.#send({ action: "redo" });
  rename = (kind, name, to, then) => this.#send({ action: "rename", rename: { kind, name, to }, then });
  mend = (mend, answers) => this.#send({ action: "mend", mend, answers });
  settled = () => this.#working ?? Promise.resolve();

  tell(notice) {
    this.notice = notice;
    this.onChange();
  }

  // Another tab may have gone on with the draft.
  async refresh() {
    const stamp = this.#stamp;
    const state = this.unsaved ? null : await this.#request("state").catch(() => null);
    if (!state?.items || stamp !== this.#stamp || same(state.items, this.items)) return;
    this.#adopt(state);
    this.refigure();
  }

  async refigure() {
    this.figures = null;
    this.#stamp++;
    this.onChange();
    if (this.#asking) return;
    this.#asking = true;
    while (!this.figures && !this.unsaved) {
      const stamp = this.#stamp;
      const found = await this.#persisting("figures", { ...this.subject, tried: JSON.stringify(this.tried) });
      if (stamp !== this.#stamp) continue;
      // Figures go by places in the tree, so they must be of the very items that this tab shows.
      if (found.error) this.notice = found.error;
      if (found.error || (found.revision === this.revision && found.version === this.version))
        this.figures = this.lastFigures = { problems: [], ...found };
      else await this.#catchUp(stamp);
    }
    this.#asking = false;
    this.onChange();
  }

  async #catchUp(stamp) {
    const state = await this.#persisting("state");
    if (stamp === this.#stamp) this.#adopt(state); // or else an edit was made meanwhile, which must stay
  }

  #apply(changes) {
    for (const { kind, name, body } of changes) this.items[kind][name] = { etag: "", ...this.items[kind][name], body };
  }

  #adopt({ items, version, token, revision, count, undo, redo }) {
    Object.assign(this, { revision, count, lastStep: undo, canRedo: redo, token: token ?? this.token });
    if (items) Object.assign(this, { items: copy(items), version, epoch: this.epoch + 1 });
  }

  #send(step) {
    this.#queue.push(step);
    this.notice = "";
    this.refigure();
    this.#working ??= this.#work();
  }

  async #work() {
    while (this.unsaved) {
      const { then, changes, ...step } = this.#queue[0];
      const sent = { ...step, revision: this.revision, changes: changes?.map(({ before, ...change }) => change) };
      const answer = await this.#persisting("steps", { step: JSON.stringify(sent) });
      if (answer.code === "stale") {
        this.#rebase(await this.#persisting("state"));
      } else if (answer.code === "unavailable") {
        await this.#pause(answer.error);
      } else if (answer.error) {
        this.#adopt(await this.#persisting("state"));
        [this.#queue, this.notice] = [[], answer.error];
      } else {
        this.#queue.shift();
        this.#adopt(answer);
        then?.();
      }
    }
    this.#working = null;
    this.refigure();
  }

  // Waiting edits still hold where the other tab has left their items alone.
  #rebase(state) {
    this.#adopt(state);
    const holds = ({ kind, name, before, body }) => [before, body].some((known) => same(this.get(kind, name), known));
    for (const [index, { changes }] of this.#queue.entries()) {
      if (!changes?.every(holds)) {
        this.#queue.length = index;
        this.notice =
          "This was changed elsewhere meanwhile, so your last step was not made. You now see the newest draft.";
        return;
      }
      for (const change of changes) change.etag = this.items[change.kind][change.name]?.etag ?? "";
      this.#apply(changes);
    }
  }

  async #request(path, fields) {
    const body = fields && new URLSearchParams({ _csrf: this.token, ...fields });
    const answer = await fetch(`${this.address}/${path}`, {
      method: body ? "POST" : "GET",
      body,
      redirect: "manual",
    }).catch(() => null);
    if (answer?.headers.get("Content-Type") === "application/json") return answer.json();
    if (answer?.status === 500 || answer?.status === 413)
      return { error: `The server could not do this (status ${answer.status}).` };
    throw new Unreachable(answer && answer.status < 500 ? "signed out" : "The server does not answer.");
  }

  async #pause(reason) {
    this.offline = reason;
    this.onChange();
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }

  // Until the server is back, and the person is signed in again.
  async #persisting(path, fields) {
    for (;;) {
      try {
        const answer = await this.#request(path, fields);
        this.offline = "";
        return answer;
      } catch (error) {
        await this.#pause(error instanceof Unreachable ? error.message : "The server does not answer.");
        this.token = (await this.#request("state").catch(() => this)).token;
      }
    }
  }
}
