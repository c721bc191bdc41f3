// The search worker. Every term of a query must occur, in whole or as part of a word, so Chinese
// needs no dictionary and `close_px` finds `prev_close_px`. It speaks the theme's worker protocol.
"use strict";

function searchWorker(readersPage) {
  const [SETUP, READY, QUERY, RESULT] = [0, 1, 2, 3];
  const ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"', "#x27": "'" };
  const [BEFORE, AFTER] = [50, 130]; // characters of an excerpt around the first match
  // Several protocols have a page of one title, so a result names its protocol.
  const PROTOCOL_PAGE = /(\w+)\/(?:(?:messages|templates)\/\w+|codes|changes)\.html$/;
  // The results in the protocol that is being read go first.
  const here = readersPage.replace(/index\.html$/, "codes.html");
  const protocolOf = (path) => path.match(PROTOCOL_PAGE)?.[1];
  const pages = new Map();
  let everything = "";

  function plain(html) {
    return html
      .replace(/<\/?(code|sub|sup)>/g, "")
      .replace(/<[^>]*>/g, " ")
      .replace(/&(amp|lt|gt|quot|#x27);/g, (_, name) => ENTITIES[name])
      .replace(/\s+/g, " ")
      .trim();
  }

  const escapeHtml = (text) => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
  const escapePattern = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");

  function setUp(docs) {
    for (const doc of docs) {
      const path = doc.location.split("#")[0];
      if (!pages.has(path)) pages.set(path, []);
      pages.get(path).push({ ...doc, title: plain(doc.title), text: plain(doc.text) });
    }
    everything = docs.map((doc) => `${doc.title} ${doc.text}`).join(" ");
  }

  // An underscore is optional, so that a document's `PrevClosePx` finds the field too.
  function patternOf(term) {
    const source = [...term.replace(/(?<=.)_(?=.)/g, "")].map(escapePattern).join("_?");
    const word = new RegExp(`(?<![\\p{L}\\d_])${source}(?![\\p{L}\\d_])`, "iu");
    return { source, word, part: new RegExp(source, "i") };
  }

  function weigh(text, term) {
    return term.word.test(text) ? 3 : term.part.test(text) ? 1 : 0;
  }

  // A term counts most in a title, then near the top of a page. A section may lean on the top of
  // its page for some terms, as in `order price`.
  function scoreOf(section, page, terms) {
    const isTop = section === page;
    const own = terms.map(
      (term) =>
        weigh(section.title, term) * (isTop ? 20 : 8) + weigh(section.text, term) * (isTop ? 2 : 1),
    );
    const top = `${page.title} ${page.text}`;
    const found = terms.every((term, index) => own[index] || term.part.test(top));
    if (!found || !own.some(Boolean)) return 0;
    const inherited = terms.map((term) => (isTop ? 0 : weigh(page.title, term) * 2));
    const sum = [...own, ...inherited].reduce((total, one) => total + one);
    const isNear = protocolOf(here) && protocolOf(here) === protocolOf(page.location);
    // Of two equal matches, the plainer name is the likelier: Snapshot before BondSnapshot.
    const plainness = 1 / (1 + page.title.split(" ")[0].length);
    return (sum + plainness) * (isNear ? 1.5 : (section.boost ?? 1));
  }

  function marked(text, any) {
    const pieces = text.split(any).map(escapeHtml);
    return pieces.map((piece, index) => (index % 2 ? `<mark>${piece}</mark>` : piece)).join("");
  }

  function itemOf(section, score, any) {
    const at = Math.max(0, section.text.search(any));
    const [start, end] = [Math.max(0, at - BEFORE), at + AFTER];
    const more = end < section.text.length ? "…" : "";
    const excerpt = (start ? "…" : "") + section.text.slice(start, end) + more;
    const protocol = protocolOf(section.location);
    return {
      location: section.location,
      title: marked(section.title, any) + (protocol ? ` <small>${protocol}</small>` : ""),
      text: excerpt && `<p>${marked(excerpt, any)}</p>`,
      score,
      terms: {},
    };
  }

  // A Chinese phrase that occurs nowhere is cut into the longest pieces that do occur.
  function piecesOf(term) {
    if (!/\p{sc=Han}/u.test(term) || everything.includes(term)) return [term];
    const pieces = [];
    for (let start = 0; start < term.length; ) {
      let end = start + 1;
      while (end < term.length && everything.includes(term.slice(start, end + 1))) end++;
      if (end - start > 1) pieces.push(term.slice(start, end));
      start = end;
    }
    return pieces.length ? pieces : [term];
  }

  function search(query) {
    const terms = query.split(/[\s"]+/).filter(Boolean).flatMap(piecesOf).map(patternOf);
    if (!terms.length) return [];
    const any = new RegExp(`(${terms.map((term) => term.source).join("|")})`, "i");
    const results = [];
    for (const sections of pages.values()) {
      // The theme shows the page itself, and under it the sections that score no less.
      const items = sections
        .map((section) => [section, scoreOf(section, sections[0], terms)])
        .filter(([section, score]) => score || section === sections[0])
        .sort((one, other) => other[1] - one[1]);
      if (items[0][1]) results.push(items.map(([section, score]) => itemOf(section, score, any)));
    }
    return results.sort((one, other) => other[0].score - one[0].score);
  }

  addEventListener("message", ({ data: { type, data } }) => {
    if (type === SETUP) {
      setUp(data.docs);
      postMessage({ type: READY });
    } else if (type === QUERY) {
      postMessage({ type: RESULT, data: { items: search(data) } });
    }
  });
}

// Put it in place of the theme's. A page opened from the disk may start a worker only from a blob.
{
  const page = JSON.stringify(document.currentScript.dataset.page);
  const source = new Blob([`(${searchWorker})(${page})`], { type: "text/javascript" });
  const config = document.getElementById("__config");
  const search = URL.createObjectURL(source);
  config.textContent = JSON.stringify({ ...JSON.parse(config.textContent), search });
}
