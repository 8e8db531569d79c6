// SPDX-License-Identifier: GPL-3.0-or-later
#include "keywords.h"

#include <sstream>

namespace gr::aradc::python {
namespace {

struct header_comment {
    const char* owner;
    const char* name;
    const char* text;
};

constexpr header_comment header_comments[] = {
#include "comments.inc" // written by codegen/comments.py
};

std::string indented(const std::string& text)
{
    constexpr std::size_t width = 88;
    std::istringstream words(text);
    std::string lines;
    std::size_t column = width;
    for (std::string word; words >> word; column += word.size() + 1) {
        if (column + word.size() >= width) {
            lines += "\n       ";
            column = 7;
        }
        lines += " " + word;
    }
    return lines + "\n";
}

} // namespace

std::string comment_on(const std::string& owner, const std::string& name)
{
    for (const header_comment& comment : header_comments)
        if (name == comment.name && owner == std::string("gr::aradc::") + comment.owner)
            return comment.text;
    return "";
}

std::string describe_keyword(const std::string& owner,
                             const std::string& name,
                             const std::string& type,
                             const py::handle& fallback)
{
    return "    " + name + ": " + type + " = " + std::string(py::repr(fallback)) +
           indented(comment_on(owner, name));
}

void document_arguments(py::module_& module)
{
    std::map<std::string, std::string> by_block;
    for (const header_comment& comment : header_comments)
        if (py::hasattr(module, comment.owner))
            by_block[comment.owner] +=
                "    " + std::string(comment.name) + indented(comment.text);
    for (const auto& [name, text] : by_block) {
        const py::object block = module.attr(name.c_str());
        block.attr("__doc__") =
            std::string(py::str(block.attr("__doc__"))) + "\n\nArguments:\n" + text;
    }
}

} // namespace gr::aradc::python
