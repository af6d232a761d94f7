// @ts-check
"use strict";
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {import("vscode").ExtensionContext} context */
exports.activate = async (context) => {
  const settings = workspace.getConfiguration("roswright");
  /** @type {string[]} */
  const paths = settings.get("packagePaths", []);
  const client = new LanguageClient(
    "roswright",
    "Roswright",
    { command: settings.get("path", "roswright"), args: ["lsp", ...paths.map((path) => `--path=${path}`)] },
    {
      documentSelector: [{ language: "roswright" }],
      initializationOptions: { scope: settings.get("scope") },
      synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.{rw,aadl,yaml,msg,srv,action}") },
    },
  );
  context.subscriptions.push(client);
  await client.start();
};
