// @ts-check
// Starts `roswright lsp` for `.rw` files. The server does all the work; `grammar.json` does the highlighting.
"use strict";

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** The files that a model can depend on. When one changes on the disk, the server checks again. */
const WATCHED_FILES = "**/*.{rw,aadl,yaml,msg,srv,action}";

/** @param {import("vscode").ExtensionContext} context */
exports.activate = async (context) => {
  const settings = workspace.getConfiguration("roswright");
  /** @type {string[]} */
  const packagePaths = settings.get("packagePaths", []);

  const serverOptions = {
    command: settings.get("path", "roswright"),
    args: ["lsp", ...packagePaths.map((path) => `--path=${path}`)],
  };
  const clientOptions = {
    documentSelector: [{ language: "roswright" }],
    initializationOptions: { scope: settings.get("scope") },
    synchronize: { fileEvents: workspace.createFileSystemWatcher(WATCHED_FILES) },
  };

  const client = new LanguageClient("roswright", "Roswright", serverOptions, clientOptions);
  context.subscriptions.push(client);
  await client.start();
};
