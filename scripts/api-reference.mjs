// Prints docs/api.md: what api/index.ts exports, with its doc comments. Usage: npm run docs
import ts from "typescript";

const ENTRY = "api/index.ts";
const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const program = ts.createProgram([ENTRY], ts.convertCompilerOptionsFromJson(config.compilerOptions, ".").options);
const checker = program.getTypeChecker();

const codeBlock = (code) => `\`\`\`typescript\n${code}\n\`\`\``;

/** A declaration without its body. */
function signatureOf(node) {
  const end = node.body?.pos ?? node.initializer?.pos ?? (node.members ? node.members.pos - 1 : node.end);
  const text = node.getSourceFile().text.slice(node.getStart(), end);
  const outdented = node.parent.members ? text.replaceAll("\n  ", "\n") : text;
  return outdented.replace(/^(export )?(async )?\*?|\s*[;=]?\s*$/g, "");
}

function section(heading, symbol, signatures) {
  const comment = ts.displayPartsToString(symbol.getDocumentationComment(checker));
  const examples = symbol.getJsDocTags(checker).filter(({ name }) => name === "example");
  const blocks = examples.map(({ text }) => `Example:\n\n${codeBlock(ts.displayPartsToString(text))}`);
  return [heading, codeBlock(signatures.join("\n")), comment, ...blocks].filter(Boolean);
}

const isPublic = (node) =>
  !ts.isPrivateIdentifier(node.name) &&
  !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
  !ts.getJSDocTags(node).some(({ tagName }) => tagName.text === "internal") &&
  !program.isSourceFileDefaultLibrary(node.getSourceFile());

/** Of an overloaded method, the implementation is not a signature. */
const signaturesOf = ({ declarations }) =>
  declarations.filter((node) => declarations.length === 1 || !node.body).map(signatureOf);

function describe(exported) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const [node] = symbol.declarations;
  const heading = `## ${exported.name}`;
  if (!node.members) return section(heading, symbol, signaturesOf(symbol));
  // Users construct only the classes that are exported as values.
  const isValue = !ts.isTypeOnlyExportDeclaration(exported.declarations[0]);
  const constructors = isValue ? node.members.filter(ts.isConstructorDeclaration) : [];
  const members = checker
    .getDeclaredTypeOfSymbol(symbol)
    .getProperties()
    .filter(({ declarations }) => declarations.every(isPublic));
  return [
    ...section(heading, symbol, [node, ...constructors].map(signatureOf)),
    ...members.flatMap((member) =>
      section(`### ${exported.name}.${member.declarations[0].name.getText()}`, member, signaturesOf(member)),
    ),
  ];
}

const exported = checker
  .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(ENTRY)))
  .toSorted((a, b) => a.name.localeCompare(b.name, "en"));
const opening = [
  "# API reference",
  "All that `pairql` exports. `npm run docs` makes this page from the doc comments. [library.md](library.md) is the guide.",
  exported.map(({ name }) => `[${name}](#${name.toLowerCase()})`).join(" · "),
];
console.log([...opening, ...exported.flatMap(describe)].join("\n\n"));
